import Module from 'node:module';
import { contain } from '../../recording/contain.ts';
import type { Rows } from '../../recording/databases.ts';
import { type Observer, observers } from '../../recording/lifecycle.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import { beginSqlite, preparing, runSqlite, type SqliteDriver, watchExec } from './embedded.ts';
import { earlierTagStores } from './tag-stores.ts';

const KINDS = ['run', 'get', 'all', 'iterate'] as const;
const LOADED = 'NativeModule sqlite';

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
  createTagStore?(this: Handle, ...args: unknown[]): TagStore;
}

interface Sqlite {
  DatabaseSync: { prototype: Handle };
  StatementSync: { prototype: Statement };
}

export const nodeSqlite: Collector = { name: 'node:sqlite', start };

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.location?.(),
  ask: (handle, sql, bindings) => handle.prepare(sql).all(...bindings) as Rows,
};

const handles = new WeakMap<Statement, Handle>();

const [MAJOR = 0, MINOR = 0] = process.versions.node.split('.').map(Number);
const LOADS_SILENTLY = MAJOR > 25 || (MAJOR === 25 && MINOR >= 7) || (MAJOR === 24 && MINOR >= 15);

/**
 * Where loading it prints a warning, it is hooked only once the app has loaded it. Elsewhere nothing
 * would tell of an import, so it is loaded here, which takes half a millisecond.
 */
function start(): string | void {
  if (!Module.isBuiltin('node:sqlite')) return 'This version of Node does not have it.';
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  if (LOADS_SILENTLY && !loaded.includes(LOADED)) return watchSqlite();
  let seen = 0;

  const check = (): void => {
    const isLoaded = loaded.includes(LOADED, seen);
    seen = loaded.length;
    if (!isLoaded) return;
    observers.delete(observer);
    watchSqlite();
    if (sqlite().DatabaseSync.prototype.createTagStore) observers.add(catchUp);
  };
  const observer: Observer = {
    prepare: (type) => (type === 'command' ? checkOnLoad(check) : check()),
  };
  observers.add(observer);
  check();
}

/** The search is slow, so it waits for a recording. */
const catchUp: Observer = {
  prepare() {
    observers.delete(catchUp);
    for (const store of earlierTagStores()) watchTagStore(store as TagStore);
  },
};

function sqlite(): Sqlite {
  return process.getBuiltinModule('node:sqlite') as unknown as Sqlite;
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

function watchSqlite(): void {
  const { DatabaseSync, StatementSync } = sqlite();
  watchExec(DRIVER, DatabaseSync.prototype);
  patch(DatabaseSync.prototype, 'prepare', (prepare) => {
    return function (...args) {
      const statement = preparing(DRIVER, this, args[0], () => prepare.apply(this, args));
      handles.set(statement, this);
      return statement;
    };
  });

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
  }

  if (!DatabaseSync.prototype.createTagStore) return;
  patch(DatabaseSync.prototype, 'createTagStore', (create) => {
    return function (...args) {
      const store = create.apply(this, args);
      contain('A tag store of node:sqlite', () => watchTagStore(store));
      return store;
    };
  });
}

/** Each has a prototype of its own. */
function watchTagStore(store: TagStore): void {
  for (const kind of KINDS) {
    patch(Object.getPrototypeOf(store) as TagStore, kind, (method) => {
      return function (...args) {
        const [strings, ...bindings] = args;
        const sql = Array.isArray(strings) ? strings.join('?') : undefined;
        const open = beginSqlite(DRIVER, kind, () => ({ handle: this.db, sql, bindings }));
        return runSqlite(open, kind, () => method.apply(this, args));
      };
    });
  }
}
