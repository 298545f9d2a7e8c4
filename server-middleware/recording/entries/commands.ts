import { isUtf8 } from 'node:buffer';
import type { RedisCommand } from '../../../profile/profile.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { defer } from '../defer.ts';
import { type Caller, callerIn } from '../origins/caller.ts';
import { failureOf } from '../origins/exception.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf } from '../recording.ts';
import { maskParameters } from '../secrets/redis.ts';
import { snapshot } from '../snapshot.ts';
import { shared } from '../state.ts';
import { monotonic, rounded } from '../time.ts';
import { isPlain, plainCopy, snapshotInPlace } from './plain.ts';
import { addCacheUses, usesOf } from './redis-cache.ts';

export type Batch = NonNullable<RedisCommand['batch']>;

export interface CommandStart {
  name: string;
  /** Flat, as sent. */
  args: readonly unknown[];
  connection: string;
  batch?: Batch | undefined;
  caller?: Caller | undefined;
}

const batches = shared('batches', () => ({ count: 0 }));
/** Past this, a buffer is cut anyway, and is not worth decoding whole. */
const MAX_DECODED_BYTES = 1024 * 1024;

export function newBatch(kind: Batch['kind']): Batch {
  return { id: ++batches.count, kind };
}

/** A Redis command that has been sent or queued. */
export class OpenCommand implements Outcome {
  readonly #scope: Scope;
  readonly #start: CommandStart;
  readonly #startedAt: number;
  readonly #isErrorReply: (error: unknown) => boolean;
  #entry: EntryOf<'redisCommands'> | undefined;
  #isOver = false;

  constructor(scope: Scope, start: CommandStart, isErrorReply: (error: unknown) => boolean) {
    this.#scope = scope;
    this.#start = start;
    this.#isErrorReply = isErrorReply;
    contain('A Redis command', () => this.#begin(), scope.recording);
    this.#startedAt = monotonic();
    if (this.#entry) this.#entry.time = scope.recording.instant(this.#startedAt);
  }

  succeed(reply: unknown): void {
    this.#end((entry, duration) => {
      const { name, args } = this.#start;
      const { recording, inCache } = this.#scope;
      const { items } = recording.settings.limits;
      const readable = name === 'HGETALL' && Array.isArray(reply) ? asHash(reply, items) : asText(reply, items);
      const canWait = entry !== undefined && isPlain(readable);
      const describe = (): void => {
        if (entry) entry.reply = snapshot(readable, recording);
      };
      if (canWait) defer(recording, describe);
      else describe();
      if (inCache) return;

      // The uses are read now, and their entries made once the command's own is complete.
      const uses = usesOf({ name, args, reply: readable });
      if (uses.length === 0) return;
      if (entry) defer(recording, () => addCacheUses(recording, uses, duration, entry));
      else addCacheUses(recording, uses, duration, undefined);
    });
  }

  fail(error: unknown): void {
    this.#end((entry) => {
      if (!entry) return;
      const { message } = failureOf(error, this.#scope.recording);
      entry.error = { kind: this.#isErrorReply(error) ? 'reply' : 'connection', message };
    });
  }

  /** It has no reply of its own to show. */
  abandon(): void {
    this.#end(() => {});
  }

  #begin(): void {
    const scope = this.#scope;
    const { recording } = scope;
    const { name, args, connection, batch, caller } = this.#start;
    recording.profile.redisCommandsCount = (recording.profile.redisCommandsCount ?? 0) + 1;
    if (!recording.admits('redisCommands')) return;

    const entry: EntryOf<'redisCommands'> = (caller ?? callerIn(scope)).sign(recording, {
      command: name,
      parameters: [],
      reply: undefined,
      time: 0,
      duration: 0,
      pending: true,
      connection,
      batch,
      parent: scope.parent,
      deliberate: scope.deliberate || undefined,
      origin: 0,
    });
    this.#entry = entry;
    recording.add('redisCommands', entry);

    const plain = plainCopy(args, recording);
    const describe = (): void => {
      const copied = plain
        ? snapshotInPlace(plain, recording)
        : snapshot(asText(args, recording.settings.limits.items), recording);
      entry.parameters = Array.isArray(copied) ? copied : [copied];
      maskParameters(name, entry.parameters, recording.secrets);
    };
    if (plain) defer(recording, describe);
    else describe();
  }

  #end(describe: (entry: EntryOf<'redisCommands'> | undefined, duration: number) => void): void {
    if (this.#isOver) return;
    this.#isOver = true;
    const { recording } = this.#scope;
    const entry = this.#entry;
    const endedAt = monotonic();
    const duration = rounded(endedAt - this.#startedAt);

    // The commands of a batch share one round trip, which the total counts once.
    const counted = recording.note(OpenCommand, () => ({ until: 0 }));
    const added = endedAt - Math.max(this.#startedAt, counted.until);
    counted.until = endedAt;
    recording.profile.redisDuration = (recording.profile.redisDuration ?? 0) + added;

    if (entry) {
      entry.duration = duration;
      entry.pending = undefined;
    }
    contain('A Redis reply', () => describe(entry, duration), recording);
    recording.changed();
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
  if (value instanceof Error) return { error: value.message };
  if (value instanceof Map || value instanceof Set) return value;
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
