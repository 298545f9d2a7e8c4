import type { Rows } from '../../recording/databases.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import { beginSqlite, preparing, runSqlite, type SqliteDriver, watchExec } from './embedded.ts';

type Method = (this: Statement, ...bindings: unknown[]) => unknown;

interface Statement extends Record<'run' | 'get' | 'all' | 'iterate' | 'bind', Method> {
  source: string;
  database: Handle;
}

interface Handle {
  name: string;
  prepare(this: Handle, sql: string): Statement;
  exec(this: Handle, sql: string): unknown;
  close(): void;
}

export const betterSqlite3: Collector = {
  name: 'better-sqlite3',
  hooks: [{ package: 'better-sqlite3', file: 'lib/database.js', apply: watchDatabase }],
};

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.name,
  ask: (handle, sql, bindings) => handle.prepare(sql).all(...bindings) as Rows,
};

const bound = new WeakMap<Statement, unknown[]>();

function watchDatabase(Database: { prototype: Handle; new (file: string): Handle }): void {
  watchExec(DRIVER, Database.prototype);

  patch(Database.prototype, 'prepare', (prepare) => {
    return function (...args) {
      return preparing(DRIVER, this, args[0], () => prepare.apply(this, args));
    };
  });

  // The class of statements is native, and only an instance leads to it.
  const throwaway = new Database(':memory:');
  const prototype = Object.getPrototypeOf(throwaway.prepare('select 1')) as Statement;
  throwaway.close();

  patch(prototype, 'bind', (bind) => {
    return function (...bindings) {
      const result = bind.apply(this, bindings);
      bound.set(this, bindings);
      return result;
    };
  });
  for (const kind of ['run', 'get', 'all', 'iterate'] as const) {
    patch(prototype, kind, (method) => {
      return function (...args) {
        const open = beginSqlite(DRIVER, kind, () => ({
          handle: this.database,
          sql: this.source,
          bindings: bound.get(this) ?? args,
        }));
        return runSqlite(open, kind, () => method.apply(this, args));
      };
    });
  }
}
