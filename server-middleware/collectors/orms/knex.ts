import {
  type CallSite,
  type Collector,
  defineCollector,
  markBuilding,
  markCalls,
  type Methods,
  patch,
  runWithMark,
  timeCheckouts,
} from '../../kit.ts';

type Class = { prototype: Methods };
type Client = { pool?: { used?: { resource: object }[] } };

const marks = new WeakMap<object, CallSite>();

export const knex: Collector = defineCollector({
  package: 'knex',
  versions: '>=2 <4',
  files: {
    'lib/query/querybuilder.js': (builder: Class) =>
      watchBuilder(builder, ['table', 'from', 'into']),
    'lib/raw.js': (raw: Class) => watchBuilder(raw, ['set']),
    'lib/execution/runner.js': watchRunner,
    'lib/client.js': ({ prototype }: Class) =>
      timeCheckouts(prototype, 'acquireConnection', { delegates, isOut }),
    'lib/dialects/postgres/index.js': watchDialect,
    'lib/dialects/mysql/index.js': watchDialect,
    'lib/dialects/mysql2/index.js': watchDialect,
    'lib/dialects/sqlite3/index.js': watchDialect,
  },
});

function watchBuilder({ prototype }: Class, names: string[]): void {
  for (const name of names)
    markBuilding(prototype, name, (mark, builder) => marks.set(builder, mark));
}

function watchRunner({ prototype }: Class): void {
  for (const name of ['run', 'stream']) {
    patch(prototype, name, (method) => {
      return function (...args) {
        return runWithMark(marks.get((this as { builder: object }).builder), method, this, args);
      };
    });
  }
}

/** This is the last call on the user's stack, since the transaction itself begins a tick later. */
function watchDialect({ prototype }: Class): void {
  markCalls(prototype, /^transaction$/, { enclosesUserCode: true });
}

/** With the option `connectionPool`, the pool may be the driver's own. */
function delegates({ pool }: Client): boolean {
  return Boolean(pool && !pool.used);
}

/** The client of a transaction has no pool. It hands out the transaction's own connection. */
function isOut(connection: object, { pool }: Client): boolean {
  return pool?.used?.some(({ resource }) => resource === connection) ?? false;
}
