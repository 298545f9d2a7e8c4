import { bind, currentScope } from '../../recording/context.ts';
import type { Rows } from '../../recording/databases.ts';
import type { OpenQuery } from '../../recording/entries/queries.ts';
import { reportThrow } from '../../recording/outcome.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import { beginSqlite, type SqliteDriver } from './embedded.ts';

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

export const sqlite3: Collector = {
  name: 'sqlite3',
  hooks: [{ package: 'sqlite3', file: 'lib/sqlite3.js', apply: watchDriver }],
};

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
const handles = new WeakMap<object, Handle>();
/** A statement keeps its values until it is given others. */
const bound = new WeakMap<Statement, unknown[]>();
/** A database's methods run a statement of their own, which is not to be recorded again. */
let isInDatabaseCall = false;

function watchDriver({
  Database,
  Statement,
}: {
  Database: { prototype: Handle };
  Statement: { prototype: Statement };
}): void {
  for (const name of [...NAMES, 'exec'] as const) {
    patch(Database.prototype, name, (method) => {
      return function (sql, ...args) {
        const open = begin(name, this, sql, valuesIn(args));
        isInDatabaseCall = true;
        try {
          return run(name, open, args, (answered) => method.call(this, sql, ...answered));
        } finally {
          isInDatabaseCall = false;
        }
      };
    });
  }

  patch(Database.prototype, 'prepare', (prepare) => {
    return function (...args) {
      const statement = prepare.apply(this, args);
      handles.set(statement as object, this);
      return statement;
    };
  });

  for (const name of [...NAMES, 'bind'] as const) {
    patch(Statement.prototype, name, (method) => {
      return function (...args) {
        if (isInDatabaseCall) return method.apply(this, args);
        const values = valuesIn(args);
        if (values.length > 0) bound.set(this, values);
        if (name === 'bind') return method.apply(this, args);
        const open = begin(name, handles.get(this), this.sql, bound.get(this) ?? []);
        return run(name, open, args, (answered) => method.apply(this, answered));
      };
    });
  }
}

function valuesIn(args: unknown[]): unknown[] {
  return args.filter((arg) => typeof arg !== 'function');
}

function begin(
  name: Name | 'exec',
  handle: Handle | undefined,
  sql: unknown,
  bindings: unknown[],
): OpenQuery | undefined {
  return beginSqlite(DRIVER, name === 'each' ? 'iterate' : name, () => ({ handle, sql, bindings }));
}

function run(
  name: Name | 'exec',
  open: OpenQuery | undefined,
  args: unknown[],
  call: (args: unknown[]) => unknown,
): unknown {
  const scope = currentScope();
  const bindAll = (all: unknown[]): unknown[] =>
    all.map((arg) => (typeof arg === 'function' ? bind(scope, arg as Answer) : arg));
  if (!open) return call(bindAll(args));

  const [first, second] = args.filter((arg) => typeof arg === 'function') as Answer[];
  const values = name === 'exec' ? [] : valuesIn(args);
  const answers =
    name === 'each' ? answersOfEach(open, first, second) : [answerOf(name, open, first)];
  return reportThrow(open, () => call(bindAll([...values, ...answers])));
}

function answerOf(name: Name | 'exec', open: OpenQuery, callback: Answer | undefined): Answer {
  return function (...args) {
    const [error, result] = args;
    if (error) open.fail(error);
    else open.succeed(name === 'run' ? this : result);
    return callback ? callback.apply(this, args) : raise(this, error);
  };
}

/** When a statement cannot be prepared, the driver tells only the last callback that it was given. */
function answersOfEach(
  open: OpenQuery,
  onRow: Answer | undefined,
  onEnd: Answer | undefined,
): Answer[] {
  return [
    function (...args) {
      if (args[0]) open.fail(args[0]);
      return onRow ? onRow.apply(this, args) : raise(this, args[0]);
    },
    function (...args) {
      const [error, count] = args;
      if (error) open.fail(error);
      else open.succeed(count);
      const heir = onEnd ?? (error ? onRow : undefined);
      return heir ? heir.apply(this, args) : raise(this, error);
    },
  ];
}

/** What the driver does with an error when it has no callback. */
function raise(source: Emitter | undefined, error: unknown): void {
  if (!error) return;
  if (!source?.emit) throw error;
  source.emit('error', error);
}
