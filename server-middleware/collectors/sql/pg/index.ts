import { contain } from '../../../recording/contain.ts';
import { bind, currentScope, type Scope, runInScope } from '../../../recording/context.ts';
import { type Database, type SqlCall, unexplainable } from '../../../recording/databases.ts';
import { connectionState } from '../../../recording/entries/connections.ts';
import { OpenQuery } from '../../../recording/entries/queries.ts';
import type { CallSite } from '../../../recording/origins/call-site.ts';
import { callerOf } from '../../../recording/origins/direct.ts';
import { bindCallback, type Callback, reportThrow, observePromise } from '../../../recording/outcome.ts';
import { patch } from '../../../runtime/patch.ts';
import type { Collector } from '../../collector.ts';
import { carriedIn, Checkout, pooling } from '../pooled.ts';
import { NO_CONNECTION } from '../refusals.ts';
import { nameOf, notePool, sessionOf } from './database.ts';
import type { Client, ClientClass, Config, Pool, Submittable } from './internals.ts';

export const pg: Collector = {
  name: 'pg',
  hooks: [
    { package: 'pg', file: 'lib/client.js', apply: watchClient },
    { package: 'pg-pool', file: 'index.js', apply: watchPool },
  ],
};

function watchClient(Base: ClientClass): void {
  // A session that is first seen here is known from its beginning.
  patch(Base.prototype, 'connect', (connect) => {
    return function (...args) {
      contain('A connection', () => sessionOf(this, Base));
      return connect.apply(this, args);
    };
  });

  patch(Base.prototype, 'query', (query) => {
    return function recorded(...args) {
      const scope = currentScope();
      const [config] = args as [Config | undefined];
      const caller = scope && (carriedIn(scope, config) ?? callerOf(recorded, scope, args[0]));
      const open = contain('A query', () => {
        const call = callOf(this, args);
        if (!call) return undefined;
        const session = sessionOf(this, Base);
        session.note(call.sql, call.bindings);
        return caller && begin(scope, this, call, session.database, caller);
      });

      const at = args.findLastIndex(isFunction);
      if (at > 0) args[at] = bindCallback(scope, open, args[at] as Callback);
      if (isSubmittable(config)) {
        if (open && scope) contain('A query', () => watchSubmittable(config, open, scope));
      } else if (at < 1 && typeof config?.callback === 'function') {
        args[0] = Object.create(config, {
          callback: {
            value: bindCallback(scope, open, config.callback),
            writable: true,
            enumerable: true,
          },
        });
      }
      if (!open) return query.apply(this, args);

      const result = reportThrow(open, () => query.apply(this, args));
      return result && result !== config
        ? open.locating(observePromise(result as Promise<unknown>, open))
        : result;
    };
  });
}

function begin(
  scope: Scope,
  client: Client,
  { sql, bindings }: SqlCall,
  database: Database,
  caller: CallSite,
): OpenQuery {
  return new OpenQuery(scope, { sql, bindings, database, line: connectionState(client), caller }, rowsOf);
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

function isFunction(value: unknown): boolean {
  return typeof value === 'function';
}

function isSubmittable(config: unknown): config is Submittable {
  return typeof (config as Submittable | undefined)?.submit === 'function';
}

/** The object stays the app's own; only its answers are overheard. */
function watchSubmittable(submittable: Submittable, open: OpenQuery, scope: Scope): void {
  let rowCount = 0;
  const overhear = (
    name: 'handleError' | 'handleReadyForQuery' | 'handleDataRow' | 'handleCommandComplete',
    hear: (first: unknown) => void,
  ): void => {
    const original = submittable[name];
    if (typeof original !== 'function') return;
    Object.defineProperty(submittable, name, {
      value(this: Submittable, ...args: [unknown]) {
        hear(args[0]);
        return runInScope(scope, () => original.apply(this, args));
      },
      writable: true,
      configurable: true,
    });
  };
  overhear('handleDataRow', () => rowCount++);
  // COPY sends no data rows. Only the server's closing message has their number.
  overhear('handleCommandComplete', (message) => {
    const copied = /^COPY (\d+)/.exec((message as { text?: string } | undefined)?.text ?? '');
    if (copied) rowCount = Number(copied[1]);
  });
  overhear('handleError', (error) => open.fail(error));
  overhear('handleReadyForQuery', () => open.succeed(submittable._results ?? { rowCount }));
}

/** Several statements in one text give an array of results. */
function rowsOf(result: unknown): number | undefined {
  const last: unknown = Array.isArray(result) ? result.at(-1) : result;
  return (last as { rowCount?: number | null } | undefined)?.rowCount ?? undefined;
}

function watchPool({ prototype }: { prototype: Pool }): void {
  patch(prototype, 'query', (query) => {
    return function recorded(...args) {
      const scope = currentScope();
      const at = args.findLastIndex(isFunction);
      if (at > 0) args[at] = bind(scope, args[at] as Callback);
      const caller = scope && callerOf(recorded, scope, args[0]);
      if (!caller) return query.apply(this, args);

      const unreached = (error: unknown): void => failUnreached(scope, this, args, caller, error);
      const carried = { subject: args[0], caller, unreached };
      return caller.locateOnReturn(runInScope(pooling(scope, carried), query, this, args));
    };
  });

  patch(prototype, 'connect', (connect) => {
    return function (callback) {
      contain('A pool', () => notePool(this));
      const scope = currentScope();
      const checkout = scope && new Checkout(scope);
      if (callback) return connect.call(this, bindCallback(scope, checkout, callback));
      const promise = connect.call(this);
      return promise && checkout ? observePromise<Client>(promise, checkout) : promise;
    };
  });
}

/** The pool had no connection to give, so no client ever hears of the query. */
function failUnreached(
  scope: Scope,
  pool: Pool,
  args: unknown[],
  caller: CallSite,
  error: unknown,
): void {
  contain('A query', () => {
    // This client only works out the address. It must not call the app's function for a socket.
    const client = new pool.Client({ ...pool.options, stream: undefined, connection: undefined });
    const call = callOf(client, args);
    const database = unexplainable(nameOf(client), 'postgresql', NO_CONNECTION);
    if (call) begin(scope, client, call, database, caller).fail(error);
  });
}
