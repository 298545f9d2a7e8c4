import Module from 'node:module';
import type { Rows } from '../../recording/databases.ts';
import { type Observer, observers } from '../../recording/lifecycle.ts';
import { patch } from '../../recording/patch.ts';
import type { Collector } from '../collector.ts';
import { beginSqlite, preparing, runSqlite, type SqliteDriver, watchExec } from './embedded.ts';

const KINDS = ['run', 'get', 'all', 'iterate'] as const;

type Runs<Self> = Record<(typeof KINDS)[number], (this: Self, ...args: unknown[]) => unknown>;

interface Statement extends Runs<Statement> {
  sourceSQL: string;
}

/** Node 24's cache of statements, called with tagged templates. */
interface TagStore extends Runs<TagStore> {
  db: Handle;
}

interface Handle {
  location?(): string | null;
  prepare(this: Handle, ...args: unknown[]): Statement;
  exec(this: Handle, sql: string): unknown;
  createTagStore?(): TagStore;
  close(): void;
}

interface Sqlite {
  DatabaseSync: { prototype: Handle; new (file: string): Handle };
  StatementSync: { prototype: Statement };
}

export const nodeSqlite: Collector = { name: 'node:sqlite', start };

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.location?.(),
  ask: (handle, sql, bindings) => handle.prepare(sql).all(...bindings) as Rows,
};

const handles = new WeakMap<Statement, Handle>();

/** Loading it prints a warning, so it is hooked only once the app has loaded it. */
function start(): string | void {
  if (!Module.isBuiltin('node:sqlite')) return 'This version of Node does not have it.';
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  let seen = 0;

  const check = (): void => {
    const isLoaded = loaded.includes('NativeModule sqlite', seen);
    seen = loaded.length;
    if (!isLoaded) return;
    observers.delete(observer);
    watchSqlite(process.getBuiltinModule('node:sqlite') as unknown as Sqlite);
  };
  const observer: Observer = {
    prepare: (type) => (type === 'command' ? checkOnLoad(check) : check()),
  };
  observers.add(observer);
  check();
}

/** A script has one recording, which begins before it loads anything. */
function checkOnLoad(check: () => void): void {
  patch(Module.prototype, 'require', (require) => {
    return function (this: Module, id: string) {
      const exports: unknown = require.call(this, id);
      if (id === 'node:sqlite') check();
      return exports;
    };
  });
  // An import shows only by that warning.
  patch(process, 'emitWarning', (emit) => {
    return function (this: unknown, ...args: unknown[]) {
      queueMicrotask(check);
      return Reflect.apply(emit, this, args);
    };
  });
}

function watchSqlite({ DatabaseSync, StatementSync }: Sqlite): void {
  watchExec(DRIVER, DatabaseSync.prototype);
  patch(DatabaseSync.prototype, 'prepare', (prepare) => {
    return function (...args) {
      const statement = preparing(DRIVER, this, args[0], () => prepare.apply(this, args));
      handles.set(statement, this);
      return statement;
    };
  });

  const throwaway = new DatabaseSync(':memory:');
  const tagStore = throwaway.createTagStore?.();
  throwaway.close();

  for (const kind of KINDS.filter((name) => name in StatementSync.prototype)) {
    patch(StatementSync.prototype, kind, (method) => {
      return function (...bindings) {
        const open = beginSqlite(DRIVER, kind, () => ({
          handle: handles.get(this),
          sql: this.sourceSQL,
          bindings,
        }));
        return runSqlite(open, kind, () => method.apply(this, bindings));
      };
    });
    if (!tagStore) continue;
    patch(Object.getPrototypeOf(tagStore) as TagStore, kind, (method) => {
      return function (...args) {
        const [strings, ...bindings] = args;
        const sql = Array.isArray(strings) ? strings.join('?') : undefined;
        const open = beginSqlite(DRIVER, kind, () => ({ handle: this.db, sql, bindings }));
        return runSqlite(open, kind, () => method.apply(this, args));
      };
    });
  }
}
