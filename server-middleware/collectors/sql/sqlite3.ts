import {
  bind,
  type Collector,
  defineCollector,
  OpenQuery,
  type Outcome,
  patch,
  recordQueries,
  type Rows,
  type Scope,
} from '../../kit.ts';
import { COUNT_ROWS, describeSqlite, type SqliteDriver } from './embedded.ts';

type Name = 'run' | 'get' | 'all' | 'each';
type Method<Self> = (this: Self, ...args: unknown[]) => unknown;
type Answer = (this: Emitter | undefined, error: unknown, result?: unknown) => unknown;

interface Emitter {
  emit?(event: 'error', error: unknown): unknown;
}

interface Statement extends Record<Name | 'bind', Method<Statement>> {
  sql: string;
}

interface Handle extends Record<Name | 'exec' | 'prepare', Method<Handle>> {
  filename: string;
}

export const sqlite3: Collector = defineCollector({
  package: 'sqlite3',
  versions: '>=5.1.7 <7',
  files: { 'lib/sqlite3.js': watchDriver },
});

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.filename,
  ask: (handle, sql, bindings) =>
    new Promise((resolve, reject) => {
      const [first] = bindings;
      const isNamed = bindings.length === 1 && first?.constructor === Object;
      handle.all(sql, isNamed ? first : bindings, (error: unknown, rows: Rows) =>
        error ? reject(error) : resolve(rows),
      );
    }),
};

const NAMES: Name[] = ['run', 'get', 'all', 'each'];
const COUNTS = { ...COUNT_ROWS, each: COUNT_ROWS.iterate, exec: () => undefined };
const handles = new WeakMap<object, Handle>();
/** A statement keeps its values until it is given others. */
const bound = new WeakMap<Statement, unknown[]>();
/** A database's method passes its callbacks on to a statement, whose call is then no second query. */
const followed = new WeakSet<object>();

function watchDriver(exports: Record<'Database' | 'Statement', { prototype: never }>): void {
  const database: Handle = exports.Database.prototype;
  const statement: Statement = exports.Statement.prototype;

  for (const name of [...NAMES, 'exec'] as const) {
    recordQueries(database, name, {
      describe: (handle, [sql, ...args]) => describeSqlite(DRIVER, handle, sql, valuesIn(args)),
      countRows: COUNTS[name],
      followArguments: (args, outcome, scope) => followCallbacks(name, args, outcome, scope),
    });
  }
  patch(database, 'prepare', (prepare) => {
    return function (...args) {
      const prepared = prepare.apply(this, args);
      handles.set(prepared as object, this);
      return prepared;
    };
  });

  for (const name of NAMES) {
    recordQueries(statement, name, {
      describesAll: true,
      describe(self, args) {
        if (args.some(isFollowed)) return undefined;
        return describeSqlite(DRIVER, handles.get(self), self.sql, bindValues(self, args));
      },
      countRows: COUNTS[name],
      followArguments: (args, outcome, scope) =>
        args.some(isFollowed) || followCallbacks(name, args, outcome, scope),
    });
  }
  patch(statement, 'bind', (bind) => {
    return function (...args) {
      bindValues(this, args);
      return bind.apply(this, args);
    };
  });
}

function valuesIn(args: unknown[]): unknown[] {
  return args.filter((arg) => typeof arg !== 'function');
}

/** Returns the values that the statement has after this call. */
function bindValues(statement: Statement, args: unknown[]): unknown[] {
  if (valuesIn(args).length > 0) bound.set(statement, valuesIn(args));
  return bound.get(statement) ?? [];
}

function isFollowed(arg: unknown): boolean {
  return followed.has(arg as object);
}

/** Replaces the callbacks among `args`, and adds those that the app has left out. */
function followCallbacks(
  name: Name | 'exec',
  args: unknown[],
  open: Outcome | undefined,
  scope: Scope | undefined,
): boolean {
  let answers = args.filter((arg) => typeof arg === 'function') as Answer[];
  const [first, second] = answers;
  if (open)
    answers = name === 'each' ? answersOfEach(open, first, second) : [answerOf(name, open, first)];
  const callbacks = answers.map((answer) => bind(scope, answer));
  if (open) for (const callback of callbacks) followed.add(callback);
  args.splice(
    0,
    args.length,
    ...valuesIn(args).slice(0, name === 'exec' ? 1 : undefined),
    ...callbacks,
  );
  return true;
}

function answerOf(name: Name | 'exec', open: Outcome, callback: Answer | undefined): Answer {
  return function (...args) {
    const [error, result] = args;
    if (error) open.fail(error);
    else open.succeed(name === 'run' ? this : result);
    return callback ? callback.apply(this, args) : raise(this, error);
  };
}

/** When a statement cannot be prepared, the driver tells only the last callback that it was given. */
function answersOfEach(
  open: Outcome,
  onRow: Answer | undefined,
  onEnd: Answer | undefined,
): Answer[] {
  OpenQuery.markStreamed(open);
  return [
    function (...args) {
      if (args[0]) open.fail(args[0]);
      return onRow ? onRow.apply(this, args) : raise(this, args[0]);
    },
    function (...args) {
      const [error, count] = args;
      if (error) open.fail(error);
      else open.succeed(count);
      const told = onEnd ?? (error ? onRow : undefined);
      return told ? told.apply(this, args) : raise(this, error);
    },
  ];
}

/** What the driver does with an error when it has no callback. */
function raise(source: Emitter | undefined, error: unknown): void {
  if (!error) return;
  if (!source?.emit) throw error;
  source.emit('error', error);
}
