import { pathToFileURL } from 'node:url';
import { unrecorded } from '../../../recording/context.ts';
import { type Database, rememberDatabase, type Rows } from '../../../recording/databases.ts';
import type { Copy } from '../../discovery/hooks.ts';
import type { Handler, Options, Query, QueryClass } from './internals.ts';

const databases = new WeakMap<object, Database & { poolHandler?: Handler }>();
let unnamed = 0;

export function databaseOf(query: Query, Query: QueryClass, copy: Copy): Database {
  const { handler } = query;
  const { options } = handler;
  const pool = options ?? query.canceller ?? handler;
  let database = databases.get(pool);
  if (!database) {
    const ask: Database['ask'] = options
      ? (sql, values) => unrecorded(() => askVersion4(copy, options, sql, values))
      : async (sql, values) => {
          const through = databases.get(pool)?.poolHandler;
          if (!through) throw new Error('This pool has run no query outside a transaction yet.');
          return unrecorded(
            async () =>
              await new Query([sql], values, through, null, { prepare: false, simple: false }),
          );
        };
    // Version 3 keeps its address to itself.
    const name = options
      ? `${options.path || `${options.host[0]}:${options.port[0]}`}/${options.database}`
      : `postgres.js${++unnamed > 1 ? ` (${unnamed})` : ''}`;
    database = rememberDatabase({ name, dialect: 'postgresql', ask });
    databases.set(pool, database);
  }
  // Of version 3's handlers, only the pool's own asks whether it is ending. It takes a free connection.
  if (!options && !database.poolHandler && String(handler).includes('ending'))
    database.poolHandler = handler;
  return database;
}

interface Sql {
  unsafe(sql: string, values: unknown, options: object): Promise<Rows>;
  end(options: object): Promise<void>;
}

async function askVersion4(
  { root }: Copy,
  options: Options,
  text: string,
  values: unknown,
): Promise<Rows> {
  const url = pathToFileURL(`${root}/src/index.js`).href;
  const library = (await import(/* webpackIgnore: true */ /* @vite-ignore */ url)) as {
    default(options: object): Sql;
  };
  const sql = library.default({ ...options, max: 1 });
  try {
    return await sql.unsafe(text, values, { prepare: false, simple: false });
  } finally {
    await sql.end({ timeout: 1 });
  }
}
