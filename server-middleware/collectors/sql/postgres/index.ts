/** postgres.js keeps its pool in a closure. Its `Query` class is all that can be reached. */
import { contain } from '../../../recording/contain.ts';
import { bind, current, type Scope } from '../../../recording/context.ts';
import { lineOf } from '../../../recording/entries/lines.ts';
import { OpenQuery, type QueryStart } from '../../../recording/entries/queries.ts';
import { type Caller, callerIn } from '../../../recording/origins/caller.ts';
import { patch } from '../../../recording/patch.ts';
import { monotonic } from '../../../recording/time.ts';
import type { Collector } from '../../collector.ts';
import type { Copy } from '../../discovery/hooks.ts';
import { queryChannel, type Traced } from '../channels.ts';
import { mayChangeSession } from '../session-changes.ts';
import { poolOf, sessionOf } from './database.ts';
import type { Query, QueryClass } from './internals.ts';

export const postgres: Collector = {
  name: 'postgres',
  hooks: [
    { package: 'postgres', file: 'src/query.js', isModule: true, apply: watchQuery },
    { package: 'postgres', file: 'cjs/src/query.js', apply: watchQuery },
  ],
  fallback: {
    limit: 'it has no values, lines, transactions or plans.',
    channels: queryChannel('postgres:query', readMessage, rowsOf).channels,
  },
};

const builtBy = new WeakMap<Query, Caller>();

function watchQuery({ Query }: { Query: QueryClass }, copy: Copy): void {
  patch(Query.prototype, 'handle', (handle) => {
    return function () {
      // Version 3 hands its own queries, such as that for array types, straight to a connection.
      if (!this.executed && this.handler.name !== 'execute') {
        const scope = current();
        contain('A query', () => (scope ? follow(this, scope, copy) : followSetting(this, copy)));
      }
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
      const scope = current();
      if (scope) contain('A query', () => builtBy.set(this, callerIn(scope)));
    },
  });
}

/** A SET outside any recording still applies to the recorded queries that come after it. */
function followSetting(query: Query, copy: Copy): void {
  if (!('connection' in query) || !mayChangeSession(query.strings[0])) return;
  onSet(query, 'connection', () =>
    contain('A setting', () => {
      const { sql, bindings } = statementOf(query, false);
      sessionOf(query, copy)?.note(sql, bindings);
    }),
  );
}

function follow(query: Query, scope: Scope, copy: Copy): void {
  const pool = poolOf(query, copy);
  const askedAt = monotonic();
  const isVersion3 = !('connection' in query);
  let open: OpenQuery | undefined;

  const begin = (): OpenQuery => {
    if (open) return open;
    const { sql, bindings } = statementOf(query, isVersion3);
    const session = sessionOf(query, copy);
    session?.note(sql, bindings);
    const start = {
      sql,
      bindings,
      database: session?.database ?? pool,
      caller: builtBy.get(query),
    };
    open = new OpenQuery(scope, start, rowsOf);
    const sentAt = open.startedAt;
    open.startedAt = askedAt;
    open.waitedUntil(sentAt);
    return open;
  };
  const end = (settle: (ending: OpenQuery) => void): void =>
    contain(
      'A query',
      () => {
        const connection = isVersion3 ? query.state : query.connection;
        begin().line = connection ? lineOf(connection) : undefined;
        settle(begin());
      },
      scope.recording,
    );

  // Either is set when the query has a connection, and before its values are serialised.
  onSet(query, isVersion3 ? 'parameters' : 'connection', () =>
    contain('A query', begin, scope.recording),
  );
  before(query, 'resolve', (result) => end((ending) => ending.succeed(result)));
  before(query, 'reject', (error) => end((ending) => ending.fail(error)));
  if (query.forEachFn) query.forEachFn = bind(scope, query.forEachFn);
  if (query.cursorFn) query.cursorFn = bind(scope, query.cursorFn);
}

function statementOf(query: Query, isVersion3: boolean): { sql: string; bindings: unknown } {
  try {
    const sql = isVersion3 ? query.string : query.text;
    if (sql !== undefined) return { sql, bindings: query.parameters };
  } catch {
    // The driver could not build it either, and has rejected it.
  }
  const sql = query.strings.map((part, at) => (at > 0 ? `$${at}${part}` : part)).join('');
  return { sql, bindings: query.args };
}

function onSet(query: Query, name: 'parameters' | 'connection', listener: () => void): void {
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

function rowsOf(result: unknown): number | undefined {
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
