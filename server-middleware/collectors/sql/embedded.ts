/** What the collectors of databases inside the process share. */
import {
  captureCallSite,
  contain,
  type CountRows,
  currentScope,
  type Database,
  type Methods,
  OpenQuery,
  type Outcome,
  patch,
  patchInstance,
  type QueryStart,
  recordQueries,
  reportThrow,
  type Rows,
} from '../../kit.ts';

/** How to read the number of rows from the result of each method of a statement. */
export const COUNT_ROWS: Record<'run' | 'get' | 'all' | 'iterate', CountRows> = {
  run: ({ changes }: { changes: number | bigint }) => Number(changes),
  get: (row: unknown) => (row === undefined ? 0 : 1),
  all: (rows: unknown[]) => rows.length,
  iterate: (count: number) => count,
};

export interface SqliteDriver<Handle extends object> {
  fileOf(handle: Handle): string | null | undefined;
  ask(handle: Handle, sql: string, bindings: unknown[]): Rows | Promise<Rows>;
}

let inMemoryCount = 0;
const databases = new WeakMap<object, Database>();
const UNKNOWN = { name: 'sqlite', dialect: 'sqlite' } as const;

/** Each database in memory is one of its own, whatever it is called. */
export function embeddedName(driver: string, file: string | null | undefined): string {
  if (file && file !== ':memory:') return file;
  return `${driver} in memory${++inMemoryCount > 1 ? ` (${inMemoryCount})` : ''}`;
}

/** `handle` is unknown for a statement that some drivers prepared before Tickwork started. */
export function describeSqlite<Handle extends object>(
  driver: SqliteDriver<Handle>,
  handle: Handle | undefined,
  sql: unknown,
  values: unknown[] = [],
): QueryStart | undefined {
  if (typeof sql !== 'string') return undefined;
  const bindings = values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
  const database = handle ? databaseOf(driver, handle) : UNKNOWN;
  return { sql, bindings, database, connection: handle };
}

/** Records those of `run`, `get`, `all` and `iterate` that a synchronous driver's statements have. */
export function watchStatements<Statement extends object>(
  prototype: Statement,
  describe: (statement: Statement, args: unknown[]) => QueryStart | undefined,
): void {
  for (const [name, countRows] of Object.entries(COUNT_ROWS)) {
    if (!(name in prototype)) continue;
    const followResult = name === 'iterate' ? followIterator : undefined;
    recordQueries(prototype, name as keyof Statement & string, {
      describe,
      countRows,
      followResult,
    });
  }
}

/** Records a synchronous driver's `exec`, and the statements that it refuses to prepare. */
export function watchHandles<Handle extends Record<'exec' | 'prepare', unknown>>(
  driver: SqliteDriver<Handle>,
  prototype: Handle,
  onPrepared?: (statement: never, handle: Handle) => void,
): void {
  recordQueries(prototype, 'exec', {
    describe: (handle, [sql]) => describeSqlite(driver, handle, sql),
    countRows: () => undefined,
  });
  patch(prototype as Methods, 'prepare', (prepare) => {
    return function (...args) {
      const fail = (error: unknown): void =>
        contain('A query', () => {
          const scope = currentScope();
          const start = scope && describeSqlite(driver, this as Handle, args[0]);
          if (start) new OpenQuery(scope, start, captureCallSite(scope.mark), () => 0).fail(error);
        });
      const statement = reportThrow({ fail }, () => prepare.apply(this, args));
      onPrepared?.(statement as never, this as Handle);
      return statement;
    };
  });
}

function followIterator(iterator: Iterator<unknown>, outcome: Outcome | undefined): boolean {
  if (!outcome) return false;
  OpenQuery.markStreamed(outcome);
  OpenQuery.pause(outcome);
  let count = 0;
  for (const name of ['next', 'return'] as const) {
    patchInstance(iterator, name, (step) => {
      return function (this: unknown, ...args: []) {
        OpenQuery.resume(outcome);
        const result = reportThrow(outcome, () => step.apply(this, args));
        OpenQuery.pause(outcome);
        if (result.done) outcome.succeed(count);
        else count++;
        return result;
      };
    });
  }
  return true;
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
