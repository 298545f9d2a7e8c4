import { contain } from '../../recording/contain.ts';
import { currentScope } from '../../recording/context.ts';
import type { Rows, SqlCall } from '../../recording/databases.ts';
import { connectionState } from '../../recording/entries/connections.ts';
import { OpenQuery } from '../../recording/entries/queries.ts';
import { type CallSite, callerIn } from '../../recording/origins/call-site.ts';
import { observeCall, observePromise } from '../../recording/outcome.ts';
import { ownerOf, patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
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

export const pglite: Collector = {
  name: '@electric-sql/pglite',
  hooks: ['cjs', 'js'].map((extension) => ({
    package: '@electric-sql/pglite',
    file: `dist/index.${extension}`,
    isModule: extension === 'js',
    apply: watchDatabase,
  })),
};

function watchDatabase({ PGlite }: { PGlite: { prototype: PGlite } }): void {
  const base = ownerOf(PGlite.prototype, 'query');
  watchRunner(base, (self) => self as PGlite);

  // A transaction's statements, its BEGIN and COMMIT included, go through private methods.
  patch(base, 'transaction', (transaction) => {
    return function (work) {
      const scope = currentScope();
      if (!scope) return transaction.call(this, work);
      const caller = contain('A query', () => callerIn(scope));
      let control = begin(this, 'BEGIN', [], caller);
      let failure: unknown;

      const result = transaction.call(this, async (inner) => {
        control?.succeed(undefined);
        contain('A transaction', () => watchTransaction(inner, this));
        const close = (sql: string): void => {
          control = inner.closed ? undefined : begin(this, sql, [], caller);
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

function watchRunner(runner: Runner, databaseFor: (self: Runner) => PGlite): void {
  patch(runner, 'query', (query) => {
    return function (...args) {
      return recorded(databaseFor(this), args[0], args[1], () => query.apply(this, args));
    };
  });
  patch(runner, 'exec', (exec) => {
    return function (...args) {
      return recorded(databaseFor(this), args[0], [], () => exec.apply(this, args));
    };
  });
}

function watchTransaction(transaction: Transaction, database: PGlite): void {
  watchRunner(transaction, () => database);
  patch(transaction, 'sql', (sql) => {
    return function (strings, ...values) {
      const text = strings.map((part, at) => (at > 0 ? `$${at}${part}` : part)).join('');
      return recorded(database, text, values, () => sql.call(this, strings, ...values));
    };
  });
  patch(transaction, 'rollback', (rollback) => {
    return function () {
      return recorded(database, 'ROLLBACK', [], () => rollback.call(this));
    };
  });
}

function recorded<Promised>(
  database: PGlite,
  sql: string,
  values: unknown,
  run: () => Promised,
): Promised {
  const open = begin(database, sql, values);
  return open ? open.locating(observeCall(run, open)) : run();
}

function begin(
  database: PGlite,
  sql: string,
  bindings: unknown,
  caller?: CallSite,
): OpenQuery | undefined {
  const scope = currentScope();
  if (typeof sql !== 'string') return undefined;
  return contain('A query', () => {
    const session = sessionOf(database);
    session.note(sql, bindings);
    const start = { sql, bindings, caller, database: session.database, line: connectionState(database) };
    return scope && new OpenQuery(scope, start, rowsOf);
  });
}

function rowsOf(result: unknown): number | undefined {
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
