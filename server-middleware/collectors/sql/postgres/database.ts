import { pathToFileURL } from 'node:url';
import {
  type Database,
  type ExplainConnection,
  type Rows,
  unexplainable,
} from '../../../recording/databases.ts';
import type { Copy } from '../../discovery/hooks.ts';
import { ownSocket } from '../refusals.ts';
import { Session } from '../session.ts';
import type { Options, Query } from './internals.ts';

const VERSION_3 =
  'postgres.js 3 does not tell how it connects, so Explain cannot open a connection of its own, ' +
  "and it does not borrow the app's. Version 4 does tell.";

const pools = new WeakMap<object, Database>();
const sessions = new WeakMap<object, Session>();
let unnamed = 0;

/** Undefined until the query has a connection, and always in version 3. */
export function sessionOf(query: Query, copy: Copy): Session | undefined {
  const { connection } = query;
  if (!connection) return undefined;
  let session = sessions.get(connection);
  if (!session) sessions.set(connection, (session = new Session(poolOf(query, copy))));
  return session;
}

export function poolOf({ handler, canceller }: Query, copy: Copy): Database {
  const { options } = handler;
  const pool = options ?? canceller ?? handler;
  let database = pools.get(pool);
  if (!database) pools.set(pool, (database = options ? version4(options, copy) : version3()));
  return database;
}

function version3(): Database {
  const name = `postgres.js${++unnamed > 1 ? ` (${unnamed})` : ''}`;
  return unexplainable(name, 'postgresql', VERSION_3);
}

function version4(options: Options, copy: Copy): Database {
  const { path, host, port, user, connection, target_session_attrs: target } = options;
  const name = `${path || `${host[0]}:${port[0]}`}/${options.database}`;
  if (options.socket || options.open) {
    return unexplainable(name, 'postgresql', ownSocket('`socket`'));
  }
  // Nothing shows that two functions give the same user, so such a pool is equal to no other.
  const userKey = typeof user === 'function' ? Math.random() : user;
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
    onnotice: false,
    onnotify: undefined,
    onparameter: undefined,
    onclose: undefined,
    transform: { undefined: null, column: {}, value: {}, row: {} },
    parameters: {},
    shared: { retries: 0 },
    shared_types: undefined,
  });
  return {
    ask: async ({ sql, bindings }) => pool.unsafe(sql, bindings, { prepare: false, simple: false }),
    close: () => pool.end({ timeout: 1 }),
  };
}
