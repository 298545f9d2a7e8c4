import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import type { RedisCommand } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { Outcome } from '../outcome.ts';
import { RecordingState } from '../recording-state.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { maskParameters, maskReply } from '../secrets/redis.ts';
import { type ValueBudget, withRoom } from '../values/budget.ts';
import { plainCopy, snapshotInPlace } from '../values/plain.ts';
import { hasCut, snapshot } from '../values/snapshot.ts';
import { uncutSnapshot } from '../values/uncut.ts';
import { isInCacheCall } from './cache.ts';
import { failureOf } from './exception.ts';
import { noteFailedCall } from './failed-calls.ts';
import { addFrom } from './origin.ts';
import { addCacheUses, type Use, usesOf } from './redis-cache.ts';

export type Batch = NonNullable<RedisCommand['batch']>;

interface CommandStart {
  name: string;
  /** Flat, as sent. */
  args: readonly unknown[];
  connection: string;
  batch?: Batch | undefined;
  isCluster?: boolean | undefined;
  /** Tells an error that Redis answered with from a lost connection. */
  isErrorReply: (error: unknown) => boolean;
}

type Entry = EntryOf<'redisCommands'>;

const NO_ARGS: readonly unknown[] = [];
let batchCount = 0;
/** When Redis last answered. */
const lastReplies = new RecordingState<number>();
/** Past this, a buffer is cut anyway, and is not worth decoding whole. */
const MAX_DECODED_BYTES = 1024 * 1024;
/** So many items of a command or a reply are searched for secrets, however few are kept. */
const SEARCHED_ITEMS = 10_000;

export function newBatch(kind: Batch['kind']): Batch {
  return { id: ++batchCount, kind };
}

/** A Redis command that has been sent or queued. As with a query, its entry is made at the save. */
export class OpenCommand implements Outcome {
  readonly #recording: Recording;
  readonly #name: string;
  /** They may be large, so they are let go when the answer has come. */
  #args: readonly unknown[];
  #connection: string;
  readonly #isCluster: boolean | undefined;
  readonly #batch: Batch | undefined;
  readonly #inCache: boolean;
  readonly #startedAt: number;
  readonly #isErrorReply: (error: unknown) => boolean;
  #isKept = false;
  #hasCutArgs = false;
  /** Undefined while it runs. */
  #duration: number | undefined;
  #reply: Value | undefined;
  #error: Entry['error'];
  #uses: Use[] | undefined;
  /** Undefined until the first save, and null when the list was full. */
  #entry: Entry | null | undefined;
  readonly #site: CallSite;

  constructor(scope: Scope, start: CommandStart, site: CallSite) {
    this.#site = site;
    this.#recording = scope.recording;
    this.#name = start.name;
    this.#args = start.args;
    this.#connection = start.connection;
    this.#batch = start.batch;
    this.#isCluster = start.isCluster;
    this.#inCache = isInCacheCall(scope);
    this.#isErrorReply = start.isErrorReply;
    try {
      this.#begin(scope, site);
    } catch (error) {
      scope.recording.noteFault('A Redis command', error);
    }
    this.#startedAt = monotonic();
  }

  succeed(reply: unknown): void {
    this.#end(this.#readReply.bind(this, reply));
  }

  fail(error: unknown): void {
    noteFailedCall(error, this.#site, this.#recording);
    this.#end(() => {
      const { message } = failureOf(error, this.#recording);
      this.#error = { kind: this.#isErrorReply(error) ? 'reply' : 'connection', message };
    });
  }

  /** Ends a command that has no reply of its own, as in a discarded transaction. */
  abandon(): void {
    this.#end(() => {});
  }

  /** Whether this is a command of that name which has ended without a reply. */
  awaitsRetry(name: string): boolean {
    return name === this.#name && this.#duration !== undefined && this.#reply === undefined;
  }

  /** The client sends it again, perhaps to another node. An earlier try's failure is forgotten. */
  sendAgain(args: readonly unknown[], connection: string): void {
    if (this.#reply !== undefined) return;
    this.#args = args;
    this.#connection = connection;
    this.#duration = this.#error = undefined;
    if (this.#entry) Object.assign(this.#entry, { connection, pending: true, error: undefined });
  }

  #begin(scope: Scope, site: CallSite): void {
    const { recording } = scope;
    const args = this.#args;
    const { profile, settings } = recording;
    profile.redisCommandsCount = (profile.redisCommandsCount ?? 0) + 1;
    this.#isKept = profile.redisCommandsCount <= settings.limits.entries;

    const plain = plainCopy(args, recording);
    let copied: Value = null;
    if (!plain) {
      const readable = asText(args, this.#searchedItems());
      copied = snapshot(readable, this.#budget());
      this.#hasCutArgs = hasCut(copied);
      if (this.#hasCutArgs) maskParameters(this.#name, this.#uncut(readable), recording.secrets);
    }

    recording.defer(this.#list.bind(this, scope, site, plain, copied));
    recording.changed();
  }

  /** A command beyond the limit takes no room, and its secrets are looked for all the same. */
  #budget(): ValueBudget {
    return this.#isKept ? this.#recording : withRoom(this.#recording, 0);
  }

  #searchedItems(): number {
    return Math.max(this.#recording.settings.limits.items, SEARCHED_ITEMS);
  }

  #uncut(args: unknown): Value[] {
    return [uncutSnapshot(args, this.#recording.secrets)].flat();
  }

  #list(
    { recording, parent, isDeliberate }: Scope,
    site: CallSite,
    plain: unknown[] | undefined,
    copied: Value,
  ): void {
    const values = plain ? snapshotInPlace(plain, this.#budget()) : copied;
    const parameters = Array.isArray(values) ? values : [values];
    maskParameters(this.#name, parameters, recording.secrets);
    if (this.#isKept) {
      this.#entry = addFrom(site, recording, 'redisCommands', {
        command: this.#name,
        parameters,
        reply: undefined,
        time: recording.instant(this.#startedAt),
        duration: 0,
        pending: true,
        connection: this.#connection,
        cluster: this.#isCluster || undefined,
        batch: this.#batch,
        parent,
        deliberate: isDeliberate || undefined,
        origin: 0,
      });
    } else {
      this.#entry = null;
      recording.drop('redisCommands');
    }
    this.#complete();
  }

  #readReply(reply: unknown): void {
    const name = this.#name;
    const { secrets } = this.#recording;
    const items = this.#searchedItems();
    const isFlatHash = name === 'HGETALL' && Array.isArray(reply);
    const readable = isFlatHash ? asHash(reply, items) : asText(reply, items);
    const copied = snapshot(readable, this.#budget());
    if (this.#isKept) this.#reply = copied;
    if (secrets.names && (this.#hasCutArgs || hasCut(copied))) {
      const parameters = this.#uncut(asText(this.#args, items));
      maskReply(name, parameters, uncutSnapshot(readable, secrets), secrets);
    }
    if (!this.#inCache) this.#uses = usesOf({ name, args: this.#args, reply: readable });
  }

  #end(describe: () => void): void {
    if (this.#duration !== undefined) return;
    const recording = this.#recording;
    const { profile } = recording;
    const endedAt = monotonic();
    this.#duration = rounded(endedAt - this.#startedAt);

    // The commands of a batch share one round trip, which the total counts once.
    const added = endedAt - Math.max(this.#startedAt, lastReplies.get(recording) ?? 0);
    lastReplies.set(recording, endedAt);
    profile.redisDuration = (profile.redisDuration ?? 0) + added;

    contain('A Redis reply', describe, recording);
    this.#args = NO_ARGS;
    this.#complete();
    recording.changed();
  }

  /** Fills in the entry once it exists and the answer has come, whichever is later. */
  #complete(): void {
    const entry = this.#entry;
    const duration = this.#duration;
    if (entry === undefined || duration === undefined) return;
    if (entry) {
      entry.duration = duration;
      entry.pending = undefined;
      entry.reply =
        this.#reply &&
        maskReply(this.#name, entry.parameters, this.#reply, this.#recording.secrets);
      if (this.#error) entry.error = this.#error;
    }
    if (this.#uses) addCacheUses(this.#recording, this.#uses, duration, entry);
  }
}

/** To Redis every string is bytes. Those that are text are shown as text. */
function asText(value: unknown, items: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Buffer.isBuffer(value)) {
    return value.length <= MAX_DECODED_BYTES && isUtf8(value) ? value.toString() : value;
  }
  if (Array.isArray(value)) {
    const copy = value.slice(0, items).map((item) => asText(item, items));
    copy.length = value.length;
    return copy;
  }
  if (types.isNativeError(value) || value instanceof Error) return { error: value.message };
  if (types.isMap(value) || types.isSet(value)) return value;
  const entries = Object.entries(value);
  return Object.fromEntries(
    entries.map(([key, item], at) => [key, at < items ? asText(item, items) : null]),
  );
}

/** Version 2 of the protocol sends a hash as a flat list. */
function asHash(reply: unknown[], items: number): object {
  const pairs: [string, unknown][] = [];
  for (let at = 0; at < reply.length; at += 2) {
    pairs.push([String(reply[at]), pairs.length < items ? asText(reply[at + 1], items) : null]);
  }
  return Object.fromEntries(pairs);
}
