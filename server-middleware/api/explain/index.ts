import type { PlanNode } from '../../../profile/api.ts';
import type { DatabaseQuery, Dialect } from '../../../profile/profile.ts';
import { hasInstance } from '../../../profile/sql/bound-value.ts';
import { isWhole } from '../../../profile/value-key.ts';
import { databaseNamed } from '../../recording/databases.ts';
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
  const database = databaseNamed(query.connection);
  if (!database) {
    throw new Error(
      `This process has run no query on ${query.connection} through a driver that Tickwork knows. ` +
        'If it was restarted, repeat the request and explain the new one.',
    );
  }
  requireExplainable(query, database.dialect);

  const bindings = revive(query.bindings ?? []);
  const plan = await PLANNERS[database.dialect]({
    query,
    ask: (sql) => database.ask(sql, []),
    askWith: (prefix) =>
      database.ask(`${prefix} ${query.query}`, bindings, { prepared: query.prepared }),
  });
  if (!isWhole(query.bindings) || hasInstance(query.bindings)) {
    plan.details.push('A value was masked, cut or of a class, so this plan is for a stand-in.');
  }
  return plan;
}
