import { flatCopy } from '../../../profile/flat-copy.ts';
import type { Dialect } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import { type Scope, withMark } from '../context.ts';
import { type Database, rememberDatabase } from '../databases.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf } from '../recording.ts';
import { withRoom } from '../values/budget.ts';
import { plainCopy, snapshotInPlace } from '../values/plain.ts';
import { hasCut, snapshotBindings } from '../values/snapshot.ts';
import { connectionState, type ConnectionState, takeWait } from './connections.ts';
import { failureOf } from './exception.ts';
import { noteFailedCall } from './failed-calls.ts';
import { addFrom } from './origin.ts';
import {
  knownStatement,
  maskBindings,
  searchUncutBindings,
  shownStatement,
  type Statement,
  statementOf,
} from './statements.ts';

export interface QueryStart {
  sql: string;
  bindings: unknown;
  /** Only a whole `Database` lets the query be explained. */
  database: Database | { name: string; dialect: Dialect | undefined };
  /** Any object that stands for the open connection, when that is known already. */
  connection?: object | undefined;
  prepared?: boolean | undefined;
  /** The statement runs once for each item of `bindings`, which is a list of rows. */
  isBatch?: boolean | undefined;
  /** The zone in which the driver writes a date, in minutes east of UTC, unless it is the process's. */
  timeZone?: number | undefined;
  /** In place of the model of the mark. */
  model?: string | null;
  transactionKey?: string | undefined;
  callId?: number | undefined;
}

/** Reads the number of rows from a driver's result. */
export type CountRows = (result: never) => number | undefined;

type Entry = EntryOf<'databaseQueries'>;
type Details = Partial<Pick<Entry, 'bindingTypes' | 'statements' | 'tags'>>;

/** Shorter waits are the driver's own turn of the event loop. */
const MIN_WAIT_MS = 0.2;
/** Only one longer statement waits for the save at a time, to bound the memory that they hold. */
const MAX_WAITING_LENGTH = 4096;
/** One list for nearly all entries, so it is never changed. */
const NO_TAGS: Entry['tags'] = [];

/** By the mark of an ORM's call: the calls of other requests that the ORM runs together with it. */
const sharers = new WeakMap<CallSite, Scope[]>();

/** The queries under the mark of `first` also serve `other`, and are listed in its profile too. */
export function shareQueries({ mark, recording }: Scope, other: Scope): void {
  const others = (mark && sharers.get(mark)) ?? [];
  const isNew = [recording, ...others.map((each) => each.recording)].every(
    (each) => each !== other.recording,
  );
  if (mark && isNew) sharers.set(mark, [...others, other]);
}

/** A query that has begun. Only what cannot wait is noted now; its entry is made at the next save. */
export class OpenQuery implements Outcome {
  #startedAt: number;
  #endedAt: number | undefined;
  readonly #scope: Scope;
  readonly #countRows: CountRows;
  /** Undefined for a query beyond the limit, which is only counted. */
  readonly #site: CallSite | undefined;
  #connection: ConnectionState | undefined;
  /** The same query in the profiles of the other requests that it serves. */
  #copies: OpenQuery[] | undefined;
  #wait = 0;
  /** Undefined while it runs. */
  #duration: number | undefined;
  #rows: number | undefined;
  #error: Entry['error'];
  /** Is set while the entry is listed as pending, or further batches may come. */
  #entry: Entry | undefined;
  #expectsBatches = false;
  #isStreamed = false;
  /** For how long the app has kept the database waiting, and since when it does so now. */
  #pausedMs = 0;
  #pausedAt: number | undefined;
  readonly #transactionKey: string | undefined;
  readonly #callId: number | undefined;
  #details: Details | undefined;
  readonly #timeZone: number | undefined;
  readonly #isBatch: boolean | undefined;
  readonly #model: string | null | undefined;

  constructor(scope: Scope, start: QueryStart, site: CallSite, countRows: CountRows) {
    const { recording } = scope;
    const isKept = ++recording.profile.databaseQueriesCount <= recording.settings.limits.entries;
    this.#scope = scope;
    this.#site = isKept ? site : undefined;
    this.#countRows = countRows;
    this.#model = start.model;
    this.#isBatch = start.isBatch;
    this.#timeZone = start.timeZone;
    this.#transactionKey = start.transactionKey;
    this.#callId = start.callId;
    try {
      this.#begin(start);
    } catch (error) {
      recording.noteFault('A query', error);
    }
    this.#startedAt = monotonic();
  }

  succeed(result: unknown): void {
    if (this.#duration !== undefined) return;
    this.#end();
    try {
      this.#rows = this.#countRows(result as never);
    } catch (error) {
      this.#scope.recording.noteFault("A query's result", error);
    }
    if (this.#entry) this.#update(this.#entry);
    if (this.#copies) for (const copy of this.#copies) copy.succeed(result);
  }

  fail(error: unknown): void {
    if (this.#duration !== undefined) return;
    this.#end();
    const { recording } = this.#scope;
    noteFailedCall(error, this.#site, recording);
    this.#error = contain("A query's result", () => failureOf(error, recording), recording);
    if (this.#entry) this.#update(this.#entry);
    if (this.#copies) for (const copy of this.#copies) copy.fail(error);
  }

  /** The query has waited for a connection since `askedAt`. */
  waitedSince(askedAt: number): void {
    this.#wait += this.#startedAt - askedAt;
  }

  /** Adds what the driver learns while the query runs. Call it before the query ends. */
  describe(details: Details): void {
    this.#details = { ...this.#details, ...details };
  }

  /** For a query that is reported after the fact. It has just ended. */
  ranFor(duration: number): void {
    this.#endedAt = this.#startedAt;
    this.#startedAt -= duration;
  }

  /** Notes that the app gets the rows of the query behind `outcome` one by one, or in batches. */
  static markStreamed(outcome: Outcome | undefined): void {
    if (outcome instanceof OpenQuery) outcome.#isStreamed = true;
  }

  /** The app has yet to ask for more rows. Until `resume`, the time is not the query's. */
  static pause(outcome: Outcome | undefined): void {
    if (outcome instanceof OpenQuery) outcome.#pausedAt ??= monotonic();
  }

  static resume(outcome: Outcome | undefined): void {
    if (!(outcome instanceof OpenQuery) || outcome.#pausedAt === undefined) return;
    outcome.#pausedMs += monotonic() - outcome.#pausedAt;
    outcome.#pausedAt = undefined;
  }

  /** Call it before `succeed`, for a cursor that has more batches. Call `endBatches` after the last. */
  expectBatches(): void {
    this.#expectsBatches = true;
    this.#scope.recording.hold();
  }

  /** The time between batches is the app's own, so `duration` is the sum of their round trips. */
  addBatch(duration: number, rows: number, error?: unknown): void {
    const { recording } = this.#scope;
    if (!this.#expectsBatches || !recording.isLive()) return;
    const { profile, settings } = recording;
    const before = this.#duration ?? 0;
    this.#duration = rounded(before + duration);
    this.#rows = (this.#rows ?? 0) + rows;
    profile.databaseDuration += this.#duration - before;
    if (before <= settings.slowQueryMs && this.#duration > settings.slowQueryMs) {
      profile.databaseSlowQueries++;
    }
    if (error) this.#error = contain('A batch', () => failureOf(error, recording), recording);
    if (this.#entry) this.#update(this.#entry);
    recording.changed();
  }

  endBatches(): void {
    if (this.#expectsBatches) this.#scope.recording.release();
    this.#expectsBatches = false;
    this.#entry = undefined;
  }

  #begin({ sql, bindings, database, connection, prepared, isBatch }: QueryStart): void {
    const { recording, mark } = this.#scope;
    if (connection) {
      this.#connection = connectionState(connection);
      this.#connection.running++;
      this.#wait = takeWait(this.#connection, recording);
    }
    this.#copies = (mark && sharers.get(mark))?.map((other) => {
      const start = { sql, bindings, database, prepared, isBatch, timeZone: this.#timeZone };
      const copy = new OpenQuery(
        withMark(other, undefined),
        start,
        other.mark ?? mark,
        this.#countRows,
      );
      copy.#copies = [];
      return copy;
    });
    // A query beyond the limit takes no room, and its secrets are looked for all the same.
    const plain = plainCopy(bindings ?? [], recording);
    const budget = this.#site ? recording : withRoom(recording, 0);
    const copied = plain ? null : snapshotBindings(bindings, budget);
    let statement = knownStatement(sql, database.dialect, recording) ?? flatCopy(sql);
    if (hasCut(copied) && recording.secrets.names) {
      statement = searchUncutBindings(
        statement,
        { dialect: database.dialect, bindings, isBatch },
        recording,
      );
    }

    if (sql.length > MAX_WAITING_LENGTH) recording.runDeferred();
    recording.defer(this.#list.bind(this, statement, database, prepared, plain, copied));
    recording.changed();
  }

  #list(
    given: Statement | string,
    database: QueryStart['database'],
    prepared: boolean | undefined,
    plain: unknown[] | undefined,
    copied: Value,
  ): void {
    const { recording, parent, isDeliberate } = this.#scope;
    const site = this.#site;
    const values = plain
      ? snapshotInPlace(plain, site ? recording : withRoom(recording, 0))
      : copied;
    const statement =
      typeof given === 'string' ? statementOf(given, database.dialect, recording, values) : given;
    const bindings = maskBindings(values, statement, recording.secrets, this.#isBatch);
    recording.profile[statement.total]++;
    if (!site) return recording.drop('databaseQueries');

    const { text, size } = shownStatement(statement, recording);
    const entry = addFrom(site, recording, 'databaseQueries', {
      query: text,
      querySize: size,
      bindings,
      prepared,
      time: 0,
      duration: 0,
      wait: undefined,
      pending: undefined,
      connection: database.name,
      connectionId: this.#connection?.id,
      settingsId: 'connect' in database ? rememberDatabase(database) : undefined,
      dialect: database.dialect,
      model: this.#model === undefined ? site.model : this.#model,
      tags: this.#copies ? ['shared'] : NO_TAGS,
      rows: undefined,
      parent,
      deliberate: isDeliberate || undefined,
      origin: 0,
    });
    if (this.#transactionKey) entry.transactionKey = this.#transactionKey;
    if (this.#callId) entry.callId = this.#callId;
    // Only a list with an object in it can have a date.
    if (this.#timeZone !== undefined && !plain) entry.timeZone = this.#timeZone;
    this.#update(entry);
  }

  #end(): void {
    OpenQuery.resume(this);
    const endedAt = this.#endedAt ?? monotonic();
    const connection = this.#connection;
    if (connection) {
      // A connection runs one query at a time, so this one began when the one before it ended.
      this.#wait += Math.max(0, connection.freeAt - this.#startedAt);
      this.#startedAt = Math.max(this.#startedAt, connection.freeAt);
      connection.freeAt = endedAt;
      connection.running--;
    }

    const { recording } = this.#scope;
    const { profile } = recording;
    this.#duration = rounded(Math.max(0, endedAt - this.#startedAt - this.#pausedMs));
    profile.databaseDuration += this.#duration;
    if (this.#duration > recording.settings.slowQueryMs) profile.databaseSlowQueries++;
    recording.changed();
  }

  #update(entry: Entry): void {
    const { recording } = this.#scope;
    const duration = this.#duration;
    entry.time = recording.instant(this.#startedAt);
    entry.pending = duration === undefined || undefined;
    this.#entry = entry.pending || this.#expectsBatches ? entry : undefined;
    if (duration === undefined) return;
    entry.duration = duration;
    entry.rows = this.#rows;
    if (this.#isStreamed) entry.streamed = true;
    if (this.#details) Object.assign(entry, this.#details);
    if (this.#error) entry.error = this.#error;
    if (this.#wait >= MIN_WAIT_MS) entry.wait = rounded(this.#wait);
    const isSlow = duration > recording.settings.slowQueryMs;
    if (isSlow && !entry.tags.includes('slow')) entry.tags = [...entry.tags, 'slow'];
  }
}
