import { pathToFileURL } from 'node:url';
import {
  closureVariables,
  type Copy,
  type Database,
  type ExplainConnection,
  randomHex,
  type Rows,
  unexplainable,
} from '../../../kit.ts';
import { ownSocket } from '../refusals.ts';
import { Session } from '../session.ts';
import type { Handler, Options, Query } from './internals.ts';

const UNKNOWN_OPTIONS =
  'The options of this postgres.js pool cannot be read, so Explain cannot open a connection of ' +
  "its own, and it does not borrow the app's.";

const pools = new WeakMap<object, Database>();
const sessions = new WeakMap<object, Session>();

/** Version 3 does not tell the connection, but has one `state` object for each. */
export function connectionOf(query: Query): object | undefined {
  return query.connection ?? query.state ?? undefined;
}

/** Undefined until the query has a connection. */
export function sessionOf(query: Query, copy: Copy): Session | undefined {
  const connection = connectionOf(query);
  if (!connection) return undefined;
  let session = sessions.get(connection);
  if (!session) sessions.set(connection, (session = new Session(poolOf(query, copy))));
  return session;
}

export function poolOf({ handler, canceller }: Query, copy: Copy): Database {
  const pool = handler.options ?? canceller ?? handler;
  let database = pools.get(pool);
  if (!database) pools.set(pool, (database = databaseOf(handler.options ?? find(handler), copy)));
  return database;
}

/** Version 3 keeps a pool's options in a closure. */
function find(handler: Handler): Options | undefined {
  try {
    return (closureVariables(handler, 'options') as Options[]).find(({ host }) => host?.[0]);
  } catch {
    // The inspector cannot reach into a test runner's sandbox.
    return undefined;
  }
}

function databaseOf(options: Options | undefined, copy: Copy): Database {
  if (!options) return unexplainable('postgres.js', 'postgresql', UNKNOWN_OPTIONS);
  const { path, host, port, user, connection, target_session_attrs: target } = options;
  const name = `${path || `${host[0]}:${port[0]}`}/${options.database}`;
  if (options.socket || options.open) {
    return unexplainable(name, 'postgresql', ownSocket('`socket`'));
  }
  // Nothing shows that two functions give the same user, so such a pool is equal to no other.
  const userKey = typeof user === 'function' ? randomHex(8) : user;
  return {
    name,
    dialect: 'postgresql',
    options: [userKey, connection, host, port, target],
    connect: () => connect(options, copy),
  };
}

interface Sql {
  unsafe(sql: string, values: unknown, options: object): Promise<Rows>;
  end(options: object): Promise<void>;
}

async function connect(options: Options, { root }: Copy): Promise<ExplainConnection> {
  const url = pathToFileURL(`${root}/src/index.js`).href;
  const library = (await import(/* webpackIgnore: true */ /* @vite-ignore */ url)) as {
    default(options: object): Sql;
  };
  // The library takes parsed options as they are, so the app's callbacks and state are replaced.
  const pool = library.default({
    ...options,
    max: 1,
    min: 0,
    connect_timeout: 5,
    query_timeout: 5,
    debug: false,
    onnotice: () => {},
    onnotify: undefined,
    onparameter: undefined,
    onclose: undefined,
    transform: { undefined: null, column: {}, value: {}, row: {} },
    parameters: {},
    shared: { retries: 0, typeArrayMap: {} },
    shared_types: undefined,
  });
  return {
    ask: async ({ sql, bindings }) => pool.unsafe(sql, bindings, { prepare: false, simple: false }),
    close: () => pool.end({ timeout: 1 }),
  };
}
