import { type Collector, defineCollector, patch, type Rows } from '../../kit.ts';
import { describeSqlite, type SqliteDriver, watchHandles, watchStatements } from './embedded.ts';

interface Statement {
  source: string;
  database: Handle;
  all(...bindings: unknown[]): Rows;
  bind(this: Statement, ...bindings: unknown[]): unknown;
}

interface Handle {
  name: string;
  prepare(sql: string): Statement;
  exec: unknown;
  close(): void;
}

interface Class {
  prototype: Handle;
  new (file: string): Handle;
}

export const betterSqlite3: Collector = defineCollector({
  package: 'better-sqlite3',
  versions: '>=9 <14',
  files: {
    'lib/database.js': (Database: Class, { version }) =>
      parseInt(version) < 13 && watchDatabase(Database),
    // From version 13, each entry of the package makes a class of its own.
    'lib/index.js': (Database: Class, { version }) =>
      parseInt(version) >= 13 && watchDatabase(Database),
    [`lib/${process.platform}-${process.arch}.js`]: watchDatabase,
    [`lib/linuxmusl-${process.arch}.js`]: watchDatabase,
  },
});

const DRIVER: SqliteDriver<Handle> = {
  fileOf: (handle) => handle.name,
  ask: (handle, sql, bindings) => handle.prepare(sql).all(...bindings),
};

const bound = new WeakMap<Statement, unknown[]>();

function watchDatabase(Database: Class): void {
  watchHandles(DRIVER, Database.prototype);

  // The class of statements is native, and only an instance leads to it.
  const throwaway = new Database(':memory:');
  const prototype = Object.getPrototypeOf(throwaway.prepare('select 1')) as Statement;
  throwaway.close();

  watchStatements(prototype, (statement, args) =>
    describeSqlite(DRIVER, statement.database, statement.source, bound.get(statement) ?? args),
  );
  patch(prototype, 'bind', (bind) => {
    return function (...bindings) {
      const result = bind.apply(this, bindings);
      bound.set(this, bindings);
      return result;
    };
  });
}
