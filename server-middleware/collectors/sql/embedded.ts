/** What the collectors of databases inside the process share. */
import { contain } from '../../recording/contain.ts';
import { currentScope } from '../../recording/context.ts';
import type { Database, Rows } from '../../recording/databases.ts';
import { connectionState } from '../../recording/entries/connections.ts';
import { OpenQuery } from '../../recording/entries/queries.ts';
import { reportThrow } from '../../recording/outcome.ts';
import { patch } from '../../runtime/patch.ts';
import { shared } from '../../recording/state.ts';

/** How a driver's method tells its number of rows. */
type Kind = 'run' | 'get' | 'all' | 'iterate' | 'exec';

export interface SqliteDriver<Handle extends object> {
  fileOf(handle: Handle): string | null | undefined;
  ask(handle: Handle, sql: string, bindings: unknown[]): Rows | Promise<Rows>;
}

const inMemory = shared('memory databases', () => ({ count: 0 }));
const databases = new WeakMap<object, Database>();
const UNKNOWN = { name: 'sqlite', dialect: 'sqlite' } as const;

/** Each database in memory is one of its own, whatever it is called. */
export function embeddedName(driver: string, file: string | null | undefined): string {
  if (file && file !== ':memory:') return file;
  return `${driver} in memory${++inMemory.count > 1 ? ` (${inMemory.count})` : ''}`;
}

/** `handle` is unknown for a statement that some drivers prepared before Tickwork started. */
export function beginSqlite<Handle extends object>(
  driver: SqliteDriver<Handle>,
  kind: Kind,
  read: () => { handle: Handle | undefined; sql: unknown; bindings: unknown[] },
): OpenQuery | undefined {
  const scope = currentScope();
  return (
    scope &&
    contain('A query', () => {
      const { handle, sql, bindings } = read();
      if (typeof sql !== 'string') return undefined;
      const [first] = bindings;
      const isList = bindings.length === 1 && Array.isArray(first);
      const database = handle ? databaseOf(driver, handle) : UNKNOWN;
      const start = {
        sql,
        bindings: isList ? first : bindings,
        database,
        line: handle && connectionState(handle),
      };
      return new OpenQuery(scope, start, (result) => rowsOf(kind, result));
    })
  );
}

/** Runs a synchronous driver's method. */
export function runSqlite(open: OpenQuery | undefined, kind: Kind, run: () => unknown): unknown {
  if (!open) return run();
  const result = reportThrow(open, run);
  if (kind === 'iterate')
    contain('A query', () => watchIterator(result as Iterator<unknown>, open));
  else open.succeed(result);
  return result;
}

export function watchExec<Handle extends { exec(sql: string): unknown }>(
  driver: SqliteDriver<Handle>,
  prototype: Handle,
): void {
  patch(prototype as { exec(this: Handle, sql: string): unknown }, 'exec', (exec) => {
    return function (...args) {
      const open = beginSqlite(driver, 'exec', () => ({
        handle: this,
        sql: args[0],
        bindings: [],
      }));
      return runSqlite(open, 'exec', () => exec.apply(this, args));
    };
  });
}

/** A mistake in a statement shows when it is prepared, and then it never runs. */
export function preparing<Handle extends object, Statement>(
  driver: SqliteDriver<Handle>,
  handle: Handle,
  sql: unknown,
  prepare: () => Statement,
): Statement {
  const fail = (error: unknown): void =>
    beginSqlite(driver, 'exec', () => ({ handle, sql, bindings: [] }))?.fail(error);
  return reportThrow({ fail }, prepare);
}

function watchIterator(iterator: Iterator<unknown>, open: OpenQuery): void {
  let count = 0;
  for (const name of ['next', 'return'] as const) {
    patch(iterator, name, (step) => {
      return function (this: unknown, ...args: []) {
        const result = reportThrow(open, () => step.apply(this, args));
        if (result.done) open.succeed(count);
        else count++;
        return result;
      };
    });
  }
}

function rowsOf(kind: Kind, result: unknown): number | undefined {
  if (kind === 'run') return Number((result as { changes: number | bigint }).changes);
  if (kind === 'get') return result === undefined ? 0 : 1;
  if (kind === 'all') return (result as unknown[]).length;
  return kind === 'iterate' ? (result as number) : undefined;
}

function databaseOf<Handle extends object>(driver: SqliteDriver<Handle>, handle: Handle): Database {
  let database = databases.get(handle);
  if (!database) {
    const weak = new WeakRef(handle);
    database = {
      name: embeddedName('sqlite', driver.fileOf(handle)),
      dialect: 'sqlite',
      connect() {
        const open = weak.deref();
        if (!open) throw new Error('The database has been closed.');
        return {
          ask: async ({ sql, bindings }) =>
            driver.ask(open, sql, Array.isArray(bindings) ? bindings : [bindings]),
        };
      },
    };
    databases.set(handle, database);
  }
  return database;
}
