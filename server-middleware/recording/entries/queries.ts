import type { Dialect } from '../../../profile/profile.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { defer } from '../defer.ts';
import { type Caller, callerIn } from '../origins/caller.ts';
import { failureOf } from '../origins/exception.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { snapshotBindings } from '../snapshot.ts';
import { monotonic, rounded } from '../time.ts';
import { type Line, takeWait } from './lines.ts';
import { plainCopy, snapshotInPlace } from './plain.ts';
import { maskBindings, statementOf } from './statements.ts';

export interface QueryStart {
  sql: string;
  bindings: unknown;
  database: { name: string; dialect: Dialect | undefined };
  /** The connection that it runs on, when that is known already. */
  line?: Line | undefined;
  caller?: Caller | undefined;
  prepared?: boolean | undefined;
  /** It is another request's too. */
  isShared?: boolean;
}

/** Shorter waits are the driver's own turn of the event loop. */
const MIN_WAIT_MS = 0.2;
/** One list for nearly all entries, so it is never changed. */
const NO_TAGS: EntryOf<'databaseQueries'>['tags'] = [];

/** A query that has begun. `rowsOf` reads the number of rows from the driver's result. */
export class OpenQuery<Result = unknown> implements Outcome<Result> {
  line: Line | undefined;
  entry: EntryOf<'databaseQueries'> | undefined;
  startedAt: number;
  /** For a query that is reported after the fact. */
  endedAt: number | undefined;
  #wait = 0;
  #caller: Caller | undefined;
  #isOver = false;
  /** The same query in the profiles of the other requests that it serves. */
  #twins: OpenQuery<Result>[] | undefined;
  readonly #recording: Recording;
  readonly #rowsOf: (result: Result) => number | undefined;

  constructor(scope: Scope, start: QueryStart, rowsOf: (result: Result) => number | undefined) {
    this.#recording = scope.recording;
    this.#rowsOf = rowsOf;
    this.line = start.line;
    contain('A query', () => this.#begin(scope, start), scope.recording);
    this.startedAt = monotonic();
    if (this.entry) this.entry.time = scope.recording.instant(this.startedAt);
  }

  succeed(result: Result): void {
    this.#end((entry) => (entry.rows = this.#rowsOf(result)));
    this.#twins?.forEach((twin) => twin.succeed(result));
  }

  fail(error: unknown): void {
    this.#end((entry) => (entry.error = failureOf(error, this.#recording)));
    this.#twins?.forEach((twin) => twin.fail(error));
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
    const { sql, bindings, database, line, caller, prepared } = start;
    const { recording } = scope;
    const statement = statementOf(sql, database.dialect, recording);
    recording.profile.databaseQueriesCount++;
    recording.profile[statement.total]++;
    if (line) this.#wait = takeWait(line, recording);
    if (!recording.admits('databaseQueries')) return;

    const by = (this.#caller = caller ?? callerIn(scope));
    if (by.sharers) {
      const twin = { ...start, line: undefined, isShared: true };
      this.#twins = by.sharers.map(
        (other) => new OpenQuery(other, { ...twin, caller: other.caller }, this.#rowsOf),
      );
    }
    const entry: EntryOf<'databaseQueries'> = by.sign(recording, {
      query: statement.text,
      querySize: statement.size,
      bindings: null,
      prepared,
      time: 0,
      duration: 0,
      wait: undefined,
      pending: true,
      connection: database.name,
      connectionId: line?.id,
      dialect: database.dialect,
      model: by.model,
      tags: this.#twins || start.isShared ? ['shared'] : NO_TAGS,
      rows: undefined,
      parent: scope.parent,
      deliberate: scope.deliberate || undefined,
      origin: 0,
    });
    this.entry = entry;
    recording.add('databaseQueries', entry);

    const plain = plainCopy(bindings ?? [], recording);
    const describe = (): void => {
      const copied = plain
        ? snapshotInPlace(plain, recording)
        : snapshotBindings(bindings, recording);
      entry.bindings = maskBindings(copied, statement, recording.secrets);
    };
    if (plain) defer(recording, describe);
    else describe();
  }

  #end(describe: (entry: EntryOf<'databaseQueries'>) => void): void {
    if (this.#isOver) return;
    this.#isOver = true;
    const endedAt = this.endedAt ?? monotonic();
    const { line, entry } = this;
    if (line) {
      // A connection runs one query at a time, so this one began when the one before it ended.
      this.waitedUntil(line.freeAt);
      line.freeAt = endedAt;
    }

    const recording = this.#recording;
    const duration = rounded(endedAt - this.startedAt);
    const isSlow = duration > recording.settings.slowQueryMs;
    recording.profile.databaseDuration += duration;
    if (isSlow) recording.profile.databaseSlowQueries++;
    recording.changed();
    if (!entry) return;

    entry.time = recording.instant(this.startedAt);
    entry.duration = duration;
    entry.pending = undefined;
    entry.connectionId = line?.id;
    if (this.#wait >= MIN_WAIT_MS) entry.wait = rounded(this.#wait);
    if (isSlow) entry.tags = [...entry.tags, 'slow'];
    contain("A query's result", () => describe(entry), recording);
  }
}
