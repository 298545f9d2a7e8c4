import { unrecorded } from '../../../recording/context.ts';
import { type Database, rememberDatabase, type Rows } from '../../../recording/databases.ts';
import type { Config, Connection, ConnectionClass } from './internals.ts';

const MULTI_STATEMENTS = 0x10000;
const databases = new WeakMap<Config, Database>();

export function databaseOf(config: Config, Base: ConnectionClass): Database {
  let database = databases.get(config);
  if (!database) {
    database = rememberDatabase({
      name: nameOf(config),
      dialect: 'mysql',
      ask: (sql, values, options) =>
        unrecorded(() =>
          ask(new Base({ config: plainly(config) }), sql, values, options?.prepared),
        ),
    });
    databases.set(config, database);
  }
  return database;
}

export function nameOf({ socketPath, host, port, database }: Config): string {
  return `${socketPath ?? `${host}:${port}`}/${database ?? ''}`;
}

/** The app's settings, with plain rows and one statement at a time. */
function plainly(config: Config): Config {
  const clientFlags = config.clientFlags & ~MULTI_STATEMENTS;
  const plain = {
    clientFlags,
    multipleStatements: false,
    rowsAsArray: false,
    nestTables: undefined,
    typeCast: true,
  };
  return Object.assign(Object.create(config) as Config, plain);
}

function ask(
  connection: Connection,
  sql: string,
  values: unknown,
  prepared = false,
): Promise<Rows> {
  connection.on('error', () => {});
  return new Promise<Rows>((resolve, reject) => {
    const answer = (error: unknown, rows: Rows): void => (error ? reject(error) : resolve(rows));
    connection[prepared ? 'execute' : 'query']({ sql, timeout: 5000 }, values, answer);
  }).finally(() => connection.destroy());
}
