/** postgres.js keeps its pool in a closure. Its `Query` class is all that can be reached. */
import {
  bind,
  type CallSite,
  captureCallSite,
  type Collector,
  contain,
  type Copy,
  currentScope,
  defineCollector,
  isBackgroundWork,
  isPlainPromise,
  monotonic,
  OpenQuery,
  patch,
  type QueryStart,
  type Scope,
  type SqlCall,
  unrecorded,
} from '../../../kit.ts';
import { queryChannel, type Traced } from '../channels.ts';
import { mayChangeSession } from '../session-changes.ts';
import { connectionOf, poolOf, sessionOf } from './database.ts';
import type { Query, QueryClass } from './internals.ts';
import { bindingTypesOf } from './types.ts';

export const postgres: Collector = defineCollector({
  package: 'postgres',
  versions: '>=3.3 <5',
  files: { 'cjs/src/query.js': watchQuery },
  esModules: { 'src/query.js': watchQuery },
  fallback: {
    limit: 'it has no values, lines, transactions or plans.',
    channels: queryChannel('postgres:query', readMessage, countRows).channels,
  },
});

const builtBy = new WeakMap<Query, CallSite>();

function watchQuery({ Query }: { Query: QueryClass }, copy: Copy): void {
  patch(Query.prototype, 'handle', (handle) => {
    return function () {
      // Version 3 hands its own queries, such as that for array types, straight to a connection.
      if (!this.executed && this.handler.name !== 'execute') {
        const scope = currentScope();
        contain('A query', () => (scope ? follow(this, scope, copy) : followSetting(this, copy)));
      }
      // The connection for `sql.listen` is opened here, and serves every later listener too.
      if (/^listen\b/.test(this.strings[0] ?? '')) return unrecorded(() => handle.call(this));
      return handle.call(this);
    };
  });

  // A query runs a tick after it is awaited. Only its constructor is on the user's stack.
  Object.defineProperty(Query.prototype, 'args', {
    configurable: true,
    set(this: Query, value: unknown[]) {
      Object.defineProperty(this, 'args', {
        value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
      const scope = currentScope();
      if (scope) builtBy.set(this, captureCallSite(scope.mark));
    },
  });
}

/** A SET outside any recording still applies to the recorded queries that come after it. */
function followSetting(query: Query, copy: Copy): void {
  if (!mayChangeSession(query.strings[0])) return;
  onSent(query, ({ sql, bindings }) =>
    contain('A setting', () => sessionOf(query, copy)?.note(sql, bindings)),
  );
}

function follow(query: Query, scope: Scope, copy: Copy): void {
  const site = builtBy.get(query) ?? captureCallSite(scope.mark);
  if (isBackgroundWork(scope, site)) return followSetting(query, copy);
  const askedAt = monotonic();
  let open: OpenQuery | undefined;
  let given: unknown[] = [];

  const begin = (call: SqlCall = statementOf(query)): OpenQuery => {
    if (open) return open;
    const start = sessionOf(query, copy)?.start(call, connectionOf(query));
    given = Array.isArray(call.bindings) ? call.bindings : [];
    // The driver writes a date in UTC.
    const described = { ...(start ?? { ...call, database: poolOf(query, copy) }), timeZone: 0 };
    open = new OpenQuery(scope, described, site, countRows);
    open.waitedSince(askedAt);
    if (query.forEachFn ?? query.cursorFn) OpenQuery.markStreamed(open);
    return open;
  };
  const end = (settle: (ending: OpenQuery) => void): void =>
    contain(
      'A query',
      () => {
        const ending = open ?? begin();
        if (given.length > 0) ending.describe({ bindingTypes: bindingTypesOf(query, given) });
        given = [];
        settle(ending);
      },
      scope.recording,
    );

  onSent(query, (statement) => contain('A query', () => begin(statement), scope.recording));
  before(query, 'resolve', (result) => end((ending) => ending.succeed(result)));
  before(query, 'reject', (error) => end((ending) => ending.fail(error)));
  if (query.forEachFn) query.forEachFn = bind(scope, query.forEachFn);
  if (query.cursorFn)
    query.cursorFn = bind(
      scope,
      withPauses(query.cursorFn, () => open),
    );
}

/** The driver asks for the next batch only when the app's function has finished with this one. */
function withPauses<Reader extends (...args: never[]) => unknown>(
  read: Reader,
  open: () => OpenQuery | undefined,
): Reader {
  return function (this: unknown, ...args: never[]) {
    const resume = (): void => OpenQuery.resume(open());
    OpenQuery.pause(open());
    const result = read.apply(this, args);
    // The driver handles a rejection, so this hides none.
    if (isPlainPromise(result)) result.then(resume, resume);
    else resume();
    return result;
  } as Reader;
}

/** Calls back when the query has a connection, with its values as they were before serialising. */
function onSent(query: Query, listener: (statement: SqlCall) => void): void {
  if ('connection' in query) return onSet(query, 'connection', () => listener(statementOf(query)));
  // Version 3 sets `state` just before or just after `parameters`, depending on the release.
  onSet(query, 'parameters', () => {
    const statement = { ...statementOf(query), bindings: query.parameters?.slice() };
    if (query.state) listener(statement);
    else onSet(query, 'state', () => listener(statement));
  });
}

function statementOf(query: Query): SqlCall {
  try {
    const sql = query.string ?? query.text;
    if (sql !== undefined) return { sql, bindings: query.parameters };
  } catch {
    // The driver could not build it either, and has rejected it.
  }
  const sql = query.strings.map((part, at) => (at > 0 ? `$${at}${part}` : part)).join('');
  return { sql, bindings: query.args };
}

function onSet(
  query: Query,
  name: 'parameters' | 'connection' | 'state',
  listener: () => void,
): void {
  Object.defineProperty(query, name, {
    configurable: true,
    get: () => undefined,
    set(value: unknown) {
      Object.defineProperty(query, name, {
        value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
      listener();
    },
  });
}

/** An accessor, since version 3's cursors assign these again for each batch of rows. */
function before(
  query: Query,
  name: 'resolve' | 'reject',
  listener: (value: unknown) => void,
): void {
  let settle = query[name];
  const wrapped = (value: unknown): unknown => {
    listener(value);
    return settle.call(query, value);
  };
  Object.defineProperty(query, name, {
    configurable: true,
    get: () => wrapped,
    set(next: typeof settle) {
      settle = next;
    },
  });
}

function countRows(result: unknown): number | undefined {
  return (result as { count?: number | null } | undefined)?.count ?? undefined;
}

function readMessage({
  query,
  database,
}: Traced & { query: string | null; database: string }): QueryStart | undefined {
  return query
    ? { sql: query, bindings: [], database: { name: database, dialect: 'postgresql' } }
    : undefined;
}
