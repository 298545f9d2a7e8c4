import type { PlanNode } from '../../../profile/api.ts';
import type { DatabaseQuery, Dialect } from '../../../profile/profile.ts';
import { hasInstance } from '../../../profile/sql/bound-value.ts';
import { isWhole } from '../../../profile/values/value-key.ts';
import { unrecorded } from '../../recording/context.ts';
import type { ExplainConnection } from '../../recording/databases.ts';
import { databaseFor, withConnection } from './connect.ts';
import { commandOf, mongodbPlan } from './mongodb.ts';
import { mysqlPlan } from './mysql.ts';
import type { Planner } from './planner.ts';
import { adviceForPlan, adviserOn } from './index-advice/index.ts';
import { postgresqlPlan } from './postgresql.ts';
import { requireExplainable } from './refuse.ts';
import { revive } from './revive.ts';
import { sqlitePlan } from './sqlite.ts';

const PRISMA_HAS_NO_PLAN =
  "An operation of Prisma's native engine has no plan. With a driver adapter and no engine, Explain works.";

const PLANNERS: Record<Exclude<Dialect, 'mongodb' | 'prisma'>, Planner> = {
  postgresql: postgresqlPlan,
  mysql: mysqlPlan,
  sqlite: sqlitePlan,
};

/** The plan of a stored query, which is never run. Rejects with a message for the user. */
export async function explain(query: DatabaseQuery): Promise<PlanNode> {
  const database = databaseFor(query);
  const planOn = plannerFor(query, database.dialect);
  const plan = await unrecorded(() =>
    withConnection(database, async (connection) => {
      const root = await planOn(connection);
      // A plan is of use without advice too, as when the user may not read the catalog.
      const advice = await adviceForPlan(
        query,
        root,
        adviserOn(connection, database.dialect),
      ).catch((error: Error) => void root.details.push(`No index advice: ${error.message}`));
      return { ...root, ...advice };
    }),
  );
  if (database.caveat) plan.details.push(database.caveat);
  if (!isWhole(query.bindings) || hasInstance(query.bindings)) {
    plan.details.push('A value was masked, cut or of a class, so this plan is for a stand-in.');
  }
  return plan;
}

/** Throws for a query that has no plan, before any connection is opened. */
export function plannerFor(
  query: DatabaseQuery,
  dialect: Dialect,
): (connection: ExplainConnection) => Promise<PlanNode> {
  if (dialect === 'mongodb') {
    const command = commandOf(query);
    return (connection) => mongodbPlan(command, connection);
  }
  if (dialect === 'prisma') throw new Error(PRISMA_HAS_NO_PLAN);
  requireExplainable(query, dialect);
  const bindings = revive(query.bindings ?? []);
  return ({ ask }) =>
    PLANNERS[dialect]({
      query,
      ask: (sql) => ask({ sql, bindings: [] }),
      askWith: (prefix) =>
        ask({ sql: `${prefix} ${query.query}`, bindings, prepared: query.prepared }),
    });
}
