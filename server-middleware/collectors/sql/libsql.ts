/** The clients for a file, for HTTP and for a WebSocket have the same methods. */
import {
  type CallSite,
  type Collector,
  contain,
  type Database,
  defineCollector,
  type Methods,
  monotonic,
  OpenQuery,
  type Outcome,
  type QueryStart,
  recordCalls,
  recordQueries,
  type Scope,
  type SqlCall,
} from '../../kit.ts';
import { type Client, connectionFor, type CreateClient } from './libsql-plans.ts';

/** Where a statement runs. Only a transaction keeps to one connection. */
type Place = Pick<QueryStart, 'database' | 'connection'>;
type Classes = Record<string, { prototype: Methods }>;

const UNKNOWN: Place = { database: { name: 'libsql', dialect: 'sqlite' } };
/** `close` rolls back a transaction that is still open. */
const ENDINGS = { commit: 'COMMIT', rollback: 'ROLLBACK', close: 'ROLLBACK' };
const rolledBack = new WeakSet<object>();
const places = new WeakMap<object, Place>();
/** By the class of a local client. */
const creators = new WeakMap<object, CreateClient>();
let clientCount = 0;

export const libsql: Collector = defineCollector({
  package: '@libsql/client',
  versions: '>=0.6 <0.19',
  files: hooksIn('lib-cjs'),
  esModules: hooksIn('lib-esm'),
  dependencies: { libsql: {}, '@libsql/hrana-client': {} },
});

function hooksIn(folder: string): Collector['files'] {
  return {
    [`${folder}/sqlite3.js`](classes: Classes) {
      creators.set(classes['Sqlite3Client'] ?? {}, classes['createClient'] as never);
      watchClient(classes['Sqlite3Client']);
      watchTransaction(classes['Sqlite3Transaction'], ['execute', 'executeMultiple']);
    },
    [`${folder}/http.js`]: (classes: Classes) => watchClient(classes['HttpClient']),
    [`${folder}/ws.js`]: (classes: Classes) => watchClient(classes['WsClient']),
    // Its `execute` calls its `batch`.
    [`${folder}/hrana.js`]: (classes: Classes) =>
      watchTransaction(classes['HranaTransaction'], ['executeMultiple']),
  };
}

function watchClient({ prototype }: Classes[string] = { prototype: {} }): void {
  watchStatements(prototype, ['execute', 'executeMultiple']);
  recordCalls(prototype, 'transaction', {
    describe: (client) => ({ database: placeOf(client).database, connection: {} }),
    begin(scope, place, site) {
      const query = new OpenQuery(scope, { sql: 'BEGIN', bindings: [], ...place }, site, noRows);
      return {
        succeed(transaction) {
          places.set(transaction as object, place);
          query.succeed(undefined);
        },
        fail: (error) => query.fail(error),
      };
    },
  });
}

function watchTransaction(
  { prototype }: Classes[string] = { prototype: {} },
  names: string[],
): void {
  watchStatements(prototype, names);
  for (const [name, sql] of Object.entries(ENDINGS)) {
    if (name === 'close' && !Object.hasOwn(prototype, name)) continue;
    recordCalls(prototype, name, {
      describe(transaction) {
        const isOver = isClosed(transaction) || rolledBack.has(transaction);
        if (name === 'commit') return transaction;
        rolledBack.add(transaction);
        return isOver ? undefined : transaction;
      },
      begin(scope, transaction, site) {
        const begin = (text: string): OpenQuery =>
          new OpenQuery(scope, { sql: text, bindings: [], ...placeOf(transaction) }, site, noRows);
        const query = begin(sql);
        return {
          succeed: () => query.succeed(undefined),
          fail(error) {
            query.fail(error);
            // A COMMIT that fails leaves the transaction open, unless the client has rolled it back.
            if (name === 'commit' && isClosed(transaction)) begin('ROLLBACK').succeed(undefined);
          },
        };
      },
    });
  }
}

function isClosed(transaction: object): boolean {
  return Reflect.get(transaction, 'closed') === true;
}

function watchStatements(prototype: Methods, names: string[]): void {
  for (const name of names) {
    recordQueries(prototype, name, {
      describe(self, [statement, args]) {
        const call = callOf(statement, args);
        return call && { ...call, ...placeOf(self) };
      },
      countRows,
    });
  }
  recordCalls(prototype, 'batch', {
    describe: (self, [statements]) =>
      (statements as unknown[])
        .flatMap((each) => (Array.isArray(each) ? callOf(each[0], each[1]) : callOf(each)) ?? [])
        .map((call) => ({ ...call, database: placeOf(self).database })),
    begin: beginBatch,
  });
}

/** A batch is one round trip, whose time its statements share. It is no N+1, so it counts as deliberate. */
function beginBatch(scope: Scope, starts: QueryStart[], site: CallSite): Outcome {
  const startedAt = monotonic();
  const inner = starts.length > 1 ? { ...scope, isDeliberate: true } : scope;
  const list = (ran: QueryStart[], end: (query: OpenQuery, at: number) => void): void => {
    const duration = (monotonic() - startedAt) / ran.length;
    for (const [at, start] of ran.entries()) {
      const query = new OpenQuery(inner, start, site, countRows);
      query.ranFor(duration);
      contain('A batch', () => end(query, at), scope.recording);
    }
  };
  return {
    succeed: (results) => list(starts, (query, at) => query.succeed((results as unknown[])[at])),
    fail(error) {
      // Older versions do not say which statement failed, and then each has the error.
      const failed = (error as { statementIndex?: number } | undefined)?.statementIndex;
      list(starts.slice(0, (failed ?? Infinity) + 1), (query, at) =>
        at < (failed ?? 0) ? query.succeed(undefined) : query.fail(error),
      );
    },
  };
}

function callOf(statement: unknown, values?: unknown): SqlCall | undefined {
  const given = typeof statement === 'string' ? { sql: statement, args: values } : statement;
  const { sql, args } = Object(given) as { sql?: unknown; args?: unknown };
  return typeof sql === 'string' ? { sql, bindings: args } : undefined;
}

function placeOf(self: object): Place {
  if (!places.has(self) && 'protocol' in self) {
    places.set(self, { database: databaseOf(self as Client) });
  }
  return places.get(self) ?? UNKNOWN;
}

/** A client keeps its URL in a private field, so clients are told apart by a number. */
function databaseOf(client: Client): Database {
  const weak = new WeakRef(client);
  return {
    name: `libsql ${client.protocol}${++clientCount > 1 ? ` (${clientCount})` : ''}`,
    dialect: 'sqlite',
    connect() {
      const open = weak.deref();
      if (!open) throw new Error('The client has been closed.');
      return connectionFor(open, creators.get(open.constructor));
    },
  };
}

function countRows(result?: { rows: unknown[]; rowsAffected: number }): number | undefined {
  return result && (result.rows.length || result.rowsAffected);
}

function noRows(): undefined {
  return undefined;
}
