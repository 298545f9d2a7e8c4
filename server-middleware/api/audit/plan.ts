/** Plans the statements of one database, on one connection, as if their tables had grown. */
import type { DatabaseQuery } from '../../../profile/profile.ts';
import type { Database, ExplainConnection } from '../../recording/databases.ts';
import { giveWay } from '../../runtime/turns.ts';
import { withConnection } from '../explain/connect.ts';
import { plannerFor } from '../explain/index.ts';
import { adviserOn, viewRemark } from '../explain/index-advice/index.ts';
import type { Catalog, Table } from '../explain/index-advice/model.ts';
import { type Advice, adviseOn } from '../explain/index-advice/needs.ts';
import { GROWN } from '../explain/index-advice/selectivity.ts';

export interface Planned extends Pick<Advice, 'needs' | 'served'> {
  catalog: Catalog;
  unbounded: Table | undefined;
  /** Why a part of it could not be judged. */
  obstacles: string[];
}

/** `report` is called once for each query, unless `signal` is aborted first. */
export async function planAll(
  database: Database,
  queries: DatabaseQuery[],
  report: (query: DatabaseQuery, outcome: Planned | Error) => void,
  signal: AbortSignal,
): Promise<void> {
  const left = new Set(queries);
  const work = async (connection: ExplainConnection): Promise<void> => {
    const { catalog, read } = adviserOn(connection, database.dialect);
    const restore = await prepare(connection, database);
    const plan = async (query: DatabaseQuery): Promise<Planned> => {
      const root = await plannerFor(query, database.dialect)(connection);
      const reading = await read(query);
      const { needs, served, obstacles } = await adviseOn(reading, root, catalog, GROWN);
      obstacles.push(...reading.views.map(viewRemark));
      return { catalog, needs, served, obstacles, unbounded: reading.unbounded };
    };
    for (const query of left) {
      await giveWay();
      if (signal.aborted) return;
      report(query, await plan(query).catch(asError));
      left.delete(query);
      await restore();
    }
  };
  await withConnection(database, work, { inTransaction: true }).catch((error: unknown) => {
    for (const query of left) report(query, asError(error));
  });
}

/** Gives what to call after each statement. PGlite's connection is the app's, and is left as it is. */
async function prepare(
  { ask, close }: ExplainConnection,
  { dialect }: Database,
): Promise<() => Promise<unknown>> {
  if (dialect !== 'postgresql' || !close) return async () => {};
  const run = (sql: string): Promise<unknown> => ask({ sql, bindings: [] });
  // A scan now costs so much that the server would compile each of our own statements.
  await run(
    `select set_config(name, 'off', true) from pg_settings where name in ('enable_seqscan', 'jit')`,
  );
  await run('SET LOCAL statement_timeout = 4000');
  await run('SAVEPOINT tickwork');
  // This also recovers from an error, and gives up the locks that planning took.
  return () => run('ROLLBACK TO tickwork');
}

function asError(thrown: unknown): Error {
  const { message, code } = Object(thrown) as NodeJS.ErrnoException;
  return new Error(message || code || String(thrown));
}
