import type { PlanNode } from '../../../profile/api.ts';
import type { DatabaseQuery, Dialect } from '../../../profile/profile.ts';
import { hasInstance } from '../../../profile/sql/bound-value.ts';
import { isWhole } from '../../../profile/value-key.ts';
import { unrecorded } from '../../recording/context.ts';
import { databaseFor, withConnection } from './connect.ts';
import { mysqlPlan } from './mysql.ts';
import type { Planner } from './planner.ts';
import { postgresqlPlan } from './postgresql.ts';
import { requireExplainable } from './refuse.ts';
import { revive } from './revive.ts';
import { sqlitePlan } from './sqlite.ts';

const PLANNERS: Record<Dialect, Planner> = {
  postgresql: postgresqlPlan,
  mysql: mysqlPlan,
  sqlite: sqlitePlan,
};

/** The plan of a stored query, which is never run. Rejects with a message for the user. */
export async function explain(query: DatabaseQuery): Promise<PlanNode> {
  const database = databaseFor(query);
  requireExplainable(query, database.dialect);

  const bindings = revive(query.bindings ?? []);
  const plan = await unrecorded(() =>
    withConnection(database, ({ ask }) =>
      PLANNERS[database.dialect]({
        query,
        ask: (sql) => ask({ sql, bindings: [] }),
        askWith: (prefix) =>
          ask({ sql: `${prefix} ${query.query}`, bindings, prepared: query.prepared }),
      }),
    ),
  );
  if (database.caveat) plan.details.push(database.caveat);
  if (!isWhole(query.bindings) || hasInstance(query.bindings)) {
    plan.details.push('A value was masked, cut or of a class, so this plan is for a stand-in.');
  }
  return plan;
}
