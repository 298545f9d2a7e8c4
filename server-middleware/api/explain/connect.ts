import type { DatabaseQuery } from '../../../profile/profile.ts';
import { type Database, type ExplainConnection, findDatabases } from '../../recording/databases.ts';

/** Throws rather than give a database whose settings may not be those that the query ran under. */
export function databaseFor({ connection, settingsId }: DatabaseQuery): Database {
  const [database, another] = findDatabases(connection, settingsId);
  if (database && !another) return database;
  const problem = another
    ? `The app uses ${connection} with several settings, and this query does not say which it had.`
    : findDatabases(connection).length > 0
      ? `This process has run no query on ${connection} with the settings that this one had.`
      : `This process has run no query on ${connection} through a driver that Tickwork knows.`;
  throw new Error(`${problem} If it was restarted, repeat the request and ask again.`);
}

/** Runs `work` on a connection that has the app's settings, and closes it afterwards. */
export async function withConnection<Result>(
  { connect, dialect, setup = [] }: Database,
  work: (connection: ExplainConnection) => Promise<Result>,
  { inTransaction = setup.length > 0 }: { inTransaction?: boolean } = {},
): Promise<Result> {
  const connection = await connect(setup);
  const run = (sql: string): Promise<unknown> => connection.ask({ sql, bindings: [] });
  // Behind a pooler such as PgBouncer, a SET outside a transaction would reach the app's queries.
  const needsTransaction = dialect === 'postgresql' && inTransaction && connection.close;
  try {
    if (needsTransaction) await run('BEGIN');
    // An embedded database has the app's own connection, which needs no setup and is not closed.
    for (const call of connection.close ? setup : []) {
      await connection.ask(call).catch((cause: Error) => {
        throw new Error(`A setting of the app's connection cannot be repeated: ${cause.message}`);
      });
    }
    return await work(connection);
  } finally {
    if (needsTransaction) await run('ROLLBACK').catch(() => {});
    await connection.close?.();
  }
}
