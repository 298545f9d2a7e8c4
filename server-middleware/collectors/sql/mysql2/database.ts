import { tokenize } from '../../../../profile/sql/tokenize.ts';
import {
  type Database,
  type ExplainConnection,
  type SqlCall,
  unexplainable,
} from '../../../kit.ts';
import { OPENED_EARLIER, ownSocket, UNSEEN_SETUP } from '../refusals.ts';
import { Session } from '../session.ts';
import type { Command, Config, Connection, ConnectionClass } from './internals.ts';

const MULTI_STATEMENTS = 0x10000;
const sessions = new WeakMap<Connection, Session>();

export function sessionOf(connection: Connection, Base: ConnectionClass): Session {
  let session = sessions.get(connection);
  if (!session) {
    const { config, _pool: pool } = connection;
    const wasOpen = connection.authorized ?? connection.state === 'authenticated';
    const database =
      wasOpen && pool?.listenerCount('connection')
        ? unexplainable(nameOf(config), 'mysql', UNSEEN_SETUP)
        : { ...databaseOf({ ...config }, Base), caveat: wasOpen ? OPENED_EARLIER : undefined };
    sessions.set(connection, (session = new Session(database)));
  }
  return session;
}

/** Follows the commands that begin a session anew: the handshake, `reset` and `changeUser`. */
export function noteCommand(connection: Connection, command: Command, Base: ConnectionClass): void {
  const kind = command.constructor.name;
  if (kind === 'ClientHandshake') sessionOf(connection, Base);
  if (kind === 'ResetConnection') sessionOf(connection, Base).reset();
  if (kind === 'ChangeUser') {
    const { user, password, passwordSha1, database, charsetNumber } = command as Config;
    changeUser(connection, { user, password, passwordSha1, database, charsetNumber }, Base);
  }
}

export function changeUser(
  connection: Connection,
  changes: Partial<Config>,
  Base: ConnectionClass,
): void {
  sessions.set(connection, new Session(databaseOf({ ...connection.config, ...changes }, Base)));
}

export function nameOf({ socketPath, host, port, database }: Config): string {
  return `${socketPath ?? `${host}:${port}`}/${database ?? ''}`;
}

/** `config` must be a copy, since `changeUser` alters the connection's own. */
function databaseOf(config: Config, Base: ConnectionClass): Database {
  const name = nameOf(config);
  if (config.stream) return unexplainable(name, 'mysql', ownSocket('`stream`'));
  const { user, charsetNumber, timezone, stringifyObjects, queryFormat } = config;
  return {
    name,
    dialect: 'mysql',
    options: [user, charsetNumber, timezone, stringifyObjects, String(queryFormat)],
    connect: () => explainOn(new Base({ config: plainly(config) })),
  };
}

/** The app's settings, with plain rows, one statement at a time, and nothing printed. */
function plainly(config: Config): Config {
  const plain = {
    clientFlags: config.clientFlags & ~MULTI_STATEMENTS,
    multipleStatements: false,
    namedPlaceholders: false,
    rowsAsArray: false,
    nestTables: undefined,
    typeCast: true,
    debug: false,
    pool: undefined,
  };
  return { ...config, ...plain };
}

function explainOn(connection: Connection): ExplainConnection {
  connection.on('error', () => {});
  return {
    ask: (call) =>
      new Promise((resolve, reject) => {
        const namedPlaceholders = !connection.config.queryFormat && hasNamedValues(call);
        connection[call.prepared ? 'execute' : 'query'](
          { sql: call.sql, timeout: 5000, namedPlaceholders },
          call.bindings,
          (error: unknown, rows: never) => (error ? reject(error) : resolve(rows)),
        );
      }),
    close: () => connection.destroy(),
  };
}

/** `namedPlaceholders` can be set for a single query, so the query itself has to show it. */
function hasNamedValues({ sql, bindings }: SqlCall): boolean {
  return (
    !Array.isArray(bindings) &&
    [...tokenize(sql, 'mysql')].some(({ kind, text }) => kind === 'placeholder' && text[0] === ':')
  );
}
