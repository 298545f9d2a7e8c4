import {
  type CallSite,
  captureCallSite,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  type Methods,
  observeCall,
  observePromise,
  OpenQuery,
  ownerOf,
  patch,
  recordCalls,
  type Rows,
  type SqlCall,
} from '../../kit.ts';
import { embeddedName } from './embedded.ts';
import { Session } from './session.ts';

interface Result {
  rows: Rows;
  affectedRows?: number;
}

interface Runner {
  query(this: Runner, sql: string, values?: unknown, options?: object): Promise<Result>;
  exec(this: Runner, sql: string, options?: object): Promise<unknown>;
}

interface Transaction extends Runner {
  closed: boolean;
  sql(this: Transaction, strings: string[], ...values: unknown[]): Promise<unknown>;
  rollback(this: Transaction): Promise<unknown>;
}

interface PGlite extends Runner {
  dataDir?: string;
  isInTransaction(): boolean;
  transaction(this: PGlite, work: (transaction: Transaction) => unknown): Promise<unknown>;
}

const JSON_TYPES: Record<number, string> = { 114: 'json', 3802: 'jsonb' };

/** By its mark, a query that has a list among its values. Its type makes that an array or JSON. */
const withLists = new WeakMap<CallSite, { query: OpenQuery; isList: boolean[] }>();

export const pglite: Collector = defineCollector({
  package: '@electric-sql/pglite',
  versions: '>=0.6 <0.7',
  files: { 'dist/index.cjs': watchDatabase },
  esModules: { 'dist/index.js': watchDatabase },
});

function watchDatabase({ PGlite }: { PGlite: { prototype: PGlite } }): void {
  const base = ownerOf(PGlite.prototype, 'query');
  watchRunner(base, (self) => self as PGlite);
  watchDescriptions(PGlite.prototype as object as Methods);

  // A transaction's statements, its BEGIN and COMMIT included, go through private methods.
  patch(base, 'transaction', (transaction) => {
    return function (work) {
      const scope = currentScope();
      if (!scope) return transaction.call(this, work);
      const site = captureCallSite(scope.mark);
      const begin = (sql: string): OpenQuery | undefined =>
        contain(
          'A query',
          () =>
            new OpenQuery(
              scope,
              sessionOf(this).start({ sql, bindings: [] }, this),
              site,
              countRows,
            ),
        );
      let control = begin('BEGIN');
      let failure: unknown;

      const result = transaction.call(this, async (inner) => {
        control?.succeed(undefined);
        contain('A transaction', () => watchTransaction(inner, this));
        const close = (sql: string): void => {
          control = inner.closed ? undefined : begin(sql);
        };
        return observeCall(async () => work(inner), {
          succeed: () => close('COMMIT'),
          fail(error) {
            failure = error;
            close('ROLLBACK');
          },
        });
      });
      return observePromise(result, {
        succeed: () => control?.succeed(undefined),
        fail: (error) => (error === failure ? control?.succeed(undefined) : control?.fail(error)),
      });
    };
  });
}

/** The driver asks for a statement's types, and writes each value by its type. */
function watchDescriptions(prototype: Methods): void {
  patch(prototype, 'execProtocolStream', (exec) => {
    return function (...args) {
      const mark = currentScope()?.mark;
      const { query, isList = [] } = (mark && withLists.get(mark)) ?? {};
      const messages = exec.apply(this, args) as Promise<{ dataTypeIDs?: number[] }[]>;
      if (!query) return messages;
      return observePromise(messages, {
        succeed(all) {
          const oids = all.find(({ dataTypeIDs }) => dataTypeIDs)?.dataTypeIDs;
          if (oids)
            query.describe({
              bindingTypes: oids.map((oid, at) => (isList[at] && JSON_TYPES[oid]) || null),
            });
        },
        fail() {},
      });
    };
  });
}

function watchRunner(runner: Runner, databaseFor: (self: Runner) => PGlite): void {
  watchMethod(runner, 'query', databaseFor, ([sql, bindings]) => ({ sql, bindings }));
  watchMethod(runner, 'exec', databaseFor, ([sql]) => ({ sql, bindings: [] }));
}

function watchTransaction(transaction: Transaction, database: PGlite): void {
  const databaseFor = (): PGlite => database;
  watchRunner(transaction, databaseFor);
  watchMethod(transaction, 'rollback', databaseFor, () => ({ sql: 'ROLLBACK', bindings: [] }));
  watchMethod(transaction, 'sql', databaseFor, ([strings, ...bindings]) => ({
    sql: (strings as string[]).map((part, at) => (at > 0 ? `$${at}${part}` : part)).join(''),
    bindings,
  }));
}

function watchMethod<Self extends Runner>(
  runner: Self,
  name: keyof Self & string,
  databaseFor: (self: Self) => PGlite,
  read: (args: unknown[]) => { sql: unknown; bindings: unknown },
): void {
  recordCalls(runner, name, {
    describesAll: true,
    marks: true,
    describe(self, args) {
      const { sql, bindings } = read(args);
      const database = databaseFor(self);
      return typeof sql === 'string'
        ? // The driver writes a date in UTC.
          { ...sessionOf(database).start({ sql, bindings }, database), timeZone: 0 }
        : undefined;
    },
    sqlOf: ({ sql }) => sql,
    begin(scope, start, site) {
      const query = new OpenQuery(scope, start, site, countRows);
      const isList = Array.isArray(start.bindings) ? start.bindings.map(Array.isArray) : [];
      if (isList.includes(true)) withLists.set(site, { query, isList });
      else withLists.delete(site);
      return query;
    },
  });
}

function countRows(result: unknown): number | undefined {
  const last = (Array.isArray(result) ? result.at(-1) : result) as Result | undefined;
  return last && (last.rows.length || last.affectedRows);
}

const sessions = new WeakMap<PGlite, Session>();

function sessionOf(handle: PGlite): Session {
  let session = sessions.get(handle);
  if (!session) {
    const weak = new WeakRef(handle);
    session = new Session({
      name: embeddedName('pglite', handle.dataDir?.replace(/^memory:\/\/$/, '')),
      dialect: 'postgresql',
      connect(setup) {
        const open = weak.deref();
        if (!open) throw new Error('The database has been closed.');
        // Its one connection is the app's, so nothing may be set on it.
        if (JSON.stringify(setup) !== JSON.stringify(sessionOf(open).database.setup ?? [])) {
          throw new Error('The app has changed the settings of this database since the query ran.');
        }
        if (open.isInTransaction())
          throw new Error('The app is in a transaction. Try again after it.');
        return { ask: (call) => ask(open, call) };
      },
    });
    sessions.set(handle, session);
  }
  return session;
}

/**
 * A BEGIN of the app's may still wait in PGlite's queue, and an error would then abort that
 * transaction. So the statement is queued inside a savepoint, with nothing able to come between.
 * Outside a transaction the savepoint's statements fail, and do nothing.
 */
async function ask(handle: PGlite, { sql, bindings }: SqlCall): Promise<Rows> {
  const attemptOnly = (text: string): Promise<unknown> => handle.query(text).catch(() => {});
  const [, { rows }] = await Promise.all([
    attemptOnly('SAVEPOINT tickwork'),
    handle.query(sql, bindings, { rowMode: 'object' }),
    attemptOnly('ROLLBACK TO tickwork'),
    attemptOnly('RELEASE tickwork'),
  ]);
  return rows;
}
