import type { Dialect } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { type Database, rememberDatabase } from '../databases.ts';
import { defer, runWaiting } from '../defer.ts';
import { type CallSite, callerIn } from '../origins/call-site.ts';
import { failureOf } from './exception.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { snapshotBindings } from '../values/snapshot.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { type ConnectionState, takeWait } from './connections.ts';
import { plainCopy, snapshotInPlace } from '../values/plain.ts';
import { maskBindings, statementOf } from './statements.ts';

export interface QueryStart {
  sql: string;
  bindings: unknown;
  /** Only a whole `Database` lets the query be explained. */
  database: Database | { name: string; dialect: Dialect | undefined };
  /** The connection that it runs on, when that is known already. */
  line?: ConnectionState | undefined;
  caller?: CallSite | undefined;
  prepared?: boolean | undefined;
  /** It is another request's too. */
  isShared?: boolean;
}

type Entry = EntryOf<'databaseQueries'>;

/** Shorter waits are the driver's own turn of the event loop. */
const MIN_WAIT_MS = 0.2;
/** Only one statement that is longer waits at a time. */
const MAX_WAITING_LENGTH = 4096;
/** One list for nearly all entries, so it is never changed. */
const NO_TAGS: Entry['tags'] = [];

/**
 * A query that has begun. `rowsOf` reads the number of rows from the driver's result. Only what
 * cannot wait is noted now; the entry is made at the next save, together with the others.
 */
export class OpenQuery<Result = unknown> implements Outcome<Result> {
  line: ConnectionState | undefined;
  startedAt: number;
  /** For a query that is reported after the fact. */
  endedAt: number | undefined;
  readonly #recording: Recording;
  readonly #rowsOf: (result: Result) => number | undefined;
  readonly #parent: number | undefined;
  readonly #isDeliberate: boolean;
  readonly #isPrepared: boolean | undefined;
  readonly #isShared: boolean | undefined;
  /** Undefined for a query beyond the limit, which is only counted. */
  #caller: CallSite | undefined;
  /** The same query in the profiles of the other requests that it serves. */
  #twins: OpenQuery<Result>[] | undefined;
  #wait = 0;
  /** Undefined while it runs. */
  #duration: number | undefined;
  #rows: number | undefined;
  #error: Entry['error'];
  #entry: Entry | undefined;

  constructor(scope: Scope, start: QueryStart, rowsOf: (result: Result) => number | undefined) {
    this.#recording = scope.recording;
    this.#parent = scope.parent;
    this.#isDeliberate = scope.isDeliberate;
    this.#isPrepared = start.prepared;
    this.#isShared = start.isShared;
    this.#rowsOf = rowsOf;
    this.line = start.line;
    contain('A query', () => this.#begin(scope, start), scope.recording);
    this.startedAt = monotonic();
  }

  succeed(result: Result): void {
    if (this.#duration !== undefined) return;
    this.#end();
    this.#rows = contain("A query's result", () => this.#rowsOf(result), this.#recording);
    if (this.#entry) this.#update(this.#entry);
    if (this.#twins) for (const twin of this.#twins) twin.succeed(result);
  }

  fail(error: unknown): void {
    if (this.#duration !== undefined) return;
    this.#end();
    const recording = this.#recording;
    this.#error = contain("A query's result", () => failureOf(error, recording), recording);
    if (this.#entry) this.#update(this.#entry);
    if (this.#twins) for (const twin of this.#twins) twin.fail(error);
  }

  /** Give the app what this returns, in place of the driver's promise. */
  locating<Promised>(promise: Promised): Promised {
    return this.#caller ? this.#caller.locateOnReturn(promise) : promise;
  }

  /** The time until `at` went to waiting for a connection. */
  waitedUntil(at: number): void {
    if (at <= this.startedAt) return;
    this.#wait += at - this.startedAt;
    this.startedAt = at;
  }

  #begin(scope: Scope, start: QueryStart): void {
    const { sql, bindings, line } = start;
    const { recording } = scope;
    const isKept = ++recording.profile.databaseQueriesCount <= recording.settings.limits.entries;
    if (line) this.#wait = takeWait(line, recording);

    const caller = (this.#caller = isKept ? (start.caller ?? callerIn(scope)) : undefined);
    if (caller?.sharers) {
      const twin = { ...start, line: undefined, isShared: true };
      this.#twins = caller.sharers.map(
        (other) => new OpenQuery(other, { ...twin, caller: other.caller }, this.#rowsOf),
      );
    }
    const plain = plainCopy(bindings ?? [], recording);
    const copied = plain || !isKept ? null : snapshotBindings(bindings, recording);

    if (sql.length > MAX_WAITING_LENGTH) runWaiting(recording);
    defer(recording, this.#list.bind(this, sql, start.database, plain, copied));
    recording.changed();
  }

  #list(
    sql: string,
    database: QueryStart['database'],
    plain: unknown[] | undefined,
    copied: Value,
  ): void {
    const recording = this.#recording;
    const caller = this.#caller;
    const statement = statementOf(sql, database.dialect, recording, (plain as Value) ?? copied);
    recording.profile[statement.total]++;
    if (!caller) return recording.drop('databaseQueries');

    const values = plain ? snapshotInPlace(plain, recording) : copied;
    const entry: Entry = caller.sign(recording, {
      query: statement.text,
      querySize: statement.size,
      bindings: maskBindings(values, statement, recording.secrets),
      prepared: this.#isPrepared,
      time: 0,
      duration: 0,
      wait: undefined,
      pending: undefined,
      connection: database.name,
      connectionId: undefined,
      settingsId: 'connect' in database ? rememberDatabase(database) : undefined,
      dialect: database.dialect,
      model: caller.model,
      tags: this.#twins || this.#isShared ? ['shared'] : NO_TAGS,
      rows: undefined,
      parent: this.#parent,
      deliberate: this.#isDeliberate || undefined,
      origin: 0,
    });
    recording.add('databaseQueries', entry);
    this.#update(entry);
  }

  #end(): void {
    const endedAt = this.endedAt ?? monotonic();
    const { line } = this;
    if (line) {
      // A connection runs one query at a time, so this one began when the one before it ended.
      this.waitedUntil(line.freeAt);
      line.freeAt = endedAt;
    }

    const recording = this.#recording;
    const { profile } = recording;
    this.#duration = rounded(endedAt - this.startedAt);
    profile.databaseDuration += this.#duration;
    if (this.#duration > recording.settings.slowQueryMs) profile.databaseSlowQueries++;
    recording.changed();
  }

  #update(entry: Entry): void {
    const duration = this.#duration;
    entry.time = this.#recording.instant(this.startedAt);
    entry.connectionId = this.line?.id;
    entry.pending = duration === undefined || undefined;
    this.#entry = entry.pending && entry;
    if (duration === undefined) return;
    entry.duration = duration;
    entry.rows = this.#rows;
    if (this.#error) entry.error = this.#error;
    if (this.#wait >= MIN_WAIT_MS) entry.wait = rounded(this.#wait);
    if (duration > this.#recording.settings.slowQueryMs) entry.tags = [...entry.tags, 'slow'];
  }
}
