import Module from 'node:module';
import {
  beforeRecordings,
  type Collector,
  contain,
  defineCollector,
  nodeHas,
  patch,
  realTimers,
  type Rows,
} from '../../kit.ts';
import { describeSqlite, type SqliteDriver, watchHandles, watchStatements } from './embedded.ts';
import { earlierTagStores } from './tag-stores.ts';

const LOADED = 'NativeModule sqlite';

interface Statement {
  sourceSQL: string;
  all(...bindings: unknown[]): Rows;
}

/** Node 24's cache of statements, which is called with tagged templates. */
interface TagStore {
  db: Handle;
}

interface Handle {
  location?(): string | null;
  prepare(sql: string): Statement;
  exec: unknown;
  createTagStore?(this: Handle, ...args: unknown[]): TagStore;
}

interface Sqlite {
  DatabaseSync: { prototype: Handle };
  StatementSync: { prototype: Statement };
}

export const nodeSqlite: Collector = defineCollector({
  package: 'node:sqlite',
  start,
});

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.location?.(),
  ask: (handle, sql, bindings) => handle.prepare(sql).all(...bindings),
};

const handles = new WeakMap<Statement, Handle>();

const LOADS_SILENTLY = nodeHas([24, 15], [25, 7]);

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
    stopChecking();
    watchSqlite();
    if (!sqlite().DatabaseSync.prototype.createTagStore) return;
    // The search is slow, so it waits for a recording.
    const stopWaiting = beforeRecordings(() => {
      stopWaiting();
      for (const store of earlierTagStores()) watchTagStore(store as TagStore);
    });
  };
  const stopChecking = beforeRecordings((type) =>
    type === 'command' ? checkOnLoad(check) : check(),
  );
  check();
}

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
  // An `import` shows only by the warning that loading prints.
  patch(process, 'emitWarning', (emit) => {
    return function (this: unknown, ...args: unknown[]) {
      realTimers.queueMicrotask(check);
      return Reflect.apply(emit, this, args);
    };
  });
}

function watchSqlite(): void {
  const { DatabaseSync, StatementSync } = sqlite();
  watchHandles(DRIVER, DatabaseSync.prototype, (statement, handle) =>
    handles.set(statement, handle),
  );
  watchStatements(StatementSync.prototype, (statement, bindings) =>
    describeSqlite(DRIVER, handles.get(statement), statement.sourceSQL, bindings),
  );

  if (!DatabaseSync.prototype.createTagStore) return;
  patch(DatabaseSync.prototype, 'createTagStore', (create) => {
    return function (...args) {
      const store = create.apply(this, args);
      contain('A tag store of node:sqlite', () => watchTagStore(store));
      return store;
    };
  });
}

/** Each tag store has a prototype of its own. */
function watchTagStore(store: TagStore): void {
  watchStatements(Object.getPrototypeOf(store) as TagStore, ({ db }, [strings, ...bindings]) =>
    describeSqlite(DRIVER, db, Array.isArray(strings) && strings.join('?'), bindings),
  );
}
