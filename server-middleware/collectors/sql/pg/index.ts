import {
  bindCallback,
  bindLastCallback,
  type Collector,
  contain,
  defineCollector,
  deliverMessages,
  markPooledQueries,
  type Methods,
  noteSubscriber,
  OpenQuery,
  type Outcome,
  patch,
  patchInstance,
  recordQueries,
  runInScope,
  type Scope,
  type SqlCall,
  timeCheckouts,
  unexplainable,
  waitForLogin,
} from '../../../kit.ts';
import { NO_CONNECTION } from '../refusals.ts';
import { nameOf, notePool, sessionOf } from './database.ts';
import type { Client, ClientClass, Config, Pool, Submittable } from './internals.ts';

const LISTEN = /^\s*listen\b/i;

export const pg: Collector = defineCollector({
  package: 'pg',
  versions: '>=8.0.3 <9',
  files: { 'lib/client.js': watchClient },
  dependencies: { 'pg-pool': { files: { 'index.js': watchPool } } },
});

export function watchClient(Base: ClientClass): void {
  recordQueries(Base.prototype, 'query', {
    describesAll: true,
    describe(client, args) {
      const call = callOf(client, args);
      if (call && LISTEN.test(call.sql)) noteSubscriber(client);
      if (!client._connected) waitForLogin(client);
      return call && sessionOf(client, Base).start(call, client);
    },
    countRows,
    takesCallback: true,
    followArguments: followConfig,
  });

  deliverMessages(Base.prototype, 'emit', /^notification$/);

  // A session that is first seen here is known from its beginning.
  patch(Base.prototype, 'connect', (connect) => {
    return function (...args) {
      contain('A connection', () => sessionOf(this, Base));
      return connect.apply(this, args);
    };
  });
}

function callOf(client: Client, [config, values]: unknown[]): SqlCall | undefined {
  const { text, name, values: own } = configOf(config);
  const sql = text ?? (typeof name === 'string' ? textNamed(client, name) : undefined);
  if (typeof sql !== 'string') return undefined;
  return { sql, bindings: Array.isArray(values) && !isSubmittable(config) ? values : own };
}

/** A named statement needs its text only in its first call, which may still wait in the queue. */
function textNamed({ connection, _queryQueue: queue }: Client, name: string): string {
  return (
    connection.parsedStatements?.[name] ??
    connection.submittedNamedStatements?.[name] ??
    queue?.find((query) => query.name === name && query.text)?.text ??
    `execute ${name}`
  );
}

function configOf(config: unknown): Config {
  if (typeof config === 'string') return { text: config };
  return (
    (isSubmittable(config) ? config.cursor : undefined) ?? (config as Config | undefined) ?? {}
  );
}

function isSubmittable(config: unknown): config is Submittable {
  return typeof (config as Submittable | undefined)?.submit === 'function';
}

/** The first argument may be an object that gets the answers, or that has the callback. */
function followConfig(args: unknown[], outcome?: Outcome, scope?: Scope): boolean {
  const config = args[0] as Config | undefined;
  if (typeof config !== 'object') return false;
  if (isSubmittable(config)) {
    if (outcome) followSubmittable(config, outcome, scope);
    bindLastCallback(args, scope, outcome);
    return true;
  }
  if (typeof config?.callback !== 'function' || args.some((arg) => typeof arg === 'function'))
    return false;
  const value = bindCallback(scope, outcome, config.callback);
  args[0] = Object.create(config, { callback: { value, writable: true, enumerable: true } });
  return true;
}

/** The client calls these methods of a cursor or a stream with the server's answers. */
function followSubmittable(submittable: Submittable, outcome: Outcome, scope?: Scope): void {
  // A plain `Query` keeps its rows, unless the app listens for each.
  if (!submittable.callback) OpenQuery.markStreamed(outcome);
  const reads = followReads(submittable.cursor ?? submittable, outcome);
  let rowCount = 0;
  const listeners = {
    handleDataRow: () => rowCount++,
    handlePortalSuspended: () => reads && OpenQuery.pause(outcome),
    handleRowDescription: () => reads?.count === 0 && OpenQuery.pause(outcome),
    // COPY sends no data rows. Only the server's closing message has their number.
    handleCommandComplete(message: unknown) {
      const copied = /^COPY (\d+)/.exec((message as { text?: string } | undefined)?.text ?? '');
      if (copied) rowCount = Number(copied[1]);
    },
    handleError: (error: unknown) => outcome.fail(error),
    handleReadyForQuery: () => outcome.succeed(submittable._results ?? { rowCount }),
  };
  for (const [name, listener] of Object.entries(listeners)) {
    patchInstance(submittable as object as Methods, name, (method) => {
      return function (...args) {
        listener(args[0]);
        return runInScope(scope, method, this, args);
      };
    });
  }
}

/** Between its batches, the server waits until `pg-cursor` asks for more. Undefined for any other class. */
function followReads(cursor: object, outcome: Outcome): { count: number } | undefined {
  const reads = { count: 0 };
  patchInstance(cursor as Methods, '_getRows', (getRows) => {
    return function (...args) {
      reads.count++;
      OpenQuery.resume(outcome);
      return getRows.apply(this, args);
    };
  });
  return '_getRows' in cursor ? reads : undefined;
}

/** Several statements in one text give an array of results. */
function countRows(result: unknown): number | undefined {
  const last: unknown = Array.isArray(result) ? result.at(-1) : result;
  return (last as { rowCount?: number | null } | undefined)?.rowCount ?? undefined;
}

export function watchPool({ prototype }: { prototype: Pool }): void {
  timeCheckouts(prototype, 'connect', {
    onAsk: notePool,
    isOut: (client: Client, { _clients, _idle }: Pool) =>
      _clients.includes(client) && !_idle.some((idle) => idle.client === client),
  });
  markPooledQueries(prototype, 'query', (pool: Pool, args) => {
    // This client only works out the address. It must not call the app's function for a socket.
    const client = new pool.Client({ ...pool.options, stream: undefined, connection: undefined });
    const call = callOf(client, args);
    return (
      call && { ...call, database: unexplainable(nameOf(client), 'postgresql', NO_CONNECTION) }
    );
  });
}
