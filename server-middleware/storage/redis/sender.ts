import type { Limits } from '../../options.ts';
import { reportFault, reportStoreFault } from '../../runtime/notices.ts';
import { realDate, realTimers } from '../../runtime/time.ts';
import { decode, encode, type Encoded } from '../encoded.ts';
import { MemoryStore } from '../memory-store.ts';
import { DAY_MS, endOf, MAX_WAITING_BYTES } from '../records.ts';
import type { RouteTable, Saved } from '../store.ts';
import type { Run } from './runner.ts';
import { BYTES_PER_PROFILE, SAVE } from './scripts.ts';

/** Redis serves nobody else while it runs a script. */
const SCRIPT_BYTES = 512 * 1024;
const SCRIPT_PROFILES = 200;
/** The pause before another try, and between two looks at the free memory of a limited Redis. */
const PAUSE_MS = 1000;

/** What the `SAVE` script answers. */
interface Usage {
  /** The most bytes that the store may take. */
  room: number;
  count: number;
  isLimitKnown: boolean;
  /** The digests of the route tables that Redis has. */
  tables: string[];
}

/** Takes profiles to Redis, as far as Redis has room for them. */
export class Sender {
  /** The profiles that Redis had no room for. Only this process can serve them. */
  readonly local: MemoryStore;
  readonly #run: Run;
  readonly #limits: Limits;
  readonly #unsent = new Map<string, Encoded>();
  #unsentBytes = 0;
  #sending: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #hasFailed = false;
  #usage: Usage | undefined;

  constructor(run: Run, limits: Limits) {
    this.#run = run;
    this.#limits = limits;
    const storeBytes = Math.min(limits.storeBytes, MAX_WAITING_BYTES);
    this.local = new MemoryStore({ ...limits, storeBytes });
  }

  add(batch: Saved[]): void {
    for (const saved of batch.map(encode)) {
      this.#forget(this.#unsent.get(saved.summary.id));
      this.#unsent.set(saved.summary.id, saved);
      this.#unsentBytes += saved.bytes.length;
    }
    for (const oldest of this.#unsent.values()) {
      if (this.#unsentBytes <= MAX_WAITING_BYTES || this.#unsent.size === 1) break;
      this.#forget(oldest);
      reportFault('The oldest profiles that waited for Redis were dropped');
    }
    if (!this.#hasFailed) void this.send();
  }

  unsent(id: string): Saved | undefined {
    const saved = this.#unsent.get(id);
    return saved && decode(saved);
  }

  /** Never rejects: what could not be sent waits for the next try. */
  async send(): Promise<void> {
    if (this.#unsent.size > 0) await this.#start();
  }

  async clear(): Promise<void> {
    for (const saved of this.#unsent.values()) this.#forget(saved);
    await this.#sending;
    await this.local.clear();
  }

  #start(): Promise<void> {
    realTimers.clearTimeout(this.#timer);
    return (this.#sending ??= this.#sendAll());
  }

  async #sendAll(): Promise<void> {
    // Lets `#sending` be set before this can end.
    await undefined;
    try {
      do await this.#sendBatch();
      while (this.#unsent.size > 0);
      this.#hasFailed = false;
    } catch (error) {
      this.#hasFailed = this.#unsent.size > 0;
      if (this.#hasFailed) reportStoreFault('Profiles cannot be saved in Redis', error);
    }
    this.#sending = undefined;
    // The app may fill Redis while no profile is saved, and the store has to shrink then too.
    const mayHaveToShrink = this.#usage && this.#usage.count > 0 && this.#usage.room < Infinity;
    if (!this.#hasFailed && !mayHaveToShrink) return;
    this.#timer = realTimers.setTimeout(() => void this.#start(), PAUSE_MS).unref();
  }

  async #sendBatch(): Promise<void> {
    // Merely receiving a large command can make Redis evict, so the room is asked for first.
    const { room } = this.#usage?.room === Infinity ? this.#usage : await this.#save([]);
    const batch: Encoded[] = [];
    let bytes = 0;
    for (const saved of this.#unsent.values()) {
      const size = saved.bytes.length + BYTES_PER_PROFILE;
      bytes += size > room ? 0 : size;
      if (size > room) this.#keepLocally(saved);
      else if (bytes > room || batch.push(saved) >= SCRIPT_PROFILES || bytes >= SCRIPT_BYTES) break;
    }
    if (batch.length === 0) return;

    const sent = this.#missingTables(batch, room);
    const { count } = await this.#save(batch, sent);
    // Redis may have lost a table since it last said that it had it.
    const lost = this.#missingTables(batch, room).filter((table) => !sent.includes(table));
    if (count > 0 && lost.length > 0) await this.#save([], lost);
    for (const saved of batch) {
      if (count === 0) this.#keepLocally(saved);
      else this.local.delete(saved.summary.id);
      this.#forget(saved);
    }
  }

  /** A table that would take much of the room is left out, so that the profiles fit. */
  #missingTables(batch: Encoded[], room: number): RouteTable[] {
    return [...new Set(batch.flatMap(({ routes }) => routes ?? []))].filter(
      ({ digest, json }) => !this.#usage?.tables.includes(digest) && json.length < room / 2,
    );
  }

  async #save(batch: Encoded[], tables: RouteTable[] = []): Promise<Usage> {
    const { storeBytes, storeDays } = this.#limits;
    const life = Math.ceil(Math.min(storeDays * DAY_MS, realDate.now()));
    const fields = [
      ...tables.flatMap(({ digest, json }) => ['routes', digest, json]),
      ...batch.flatMap((saved) => [saved.summary.id, toField(saved), saved.bytes.toString()]),
    ];
    const reply = await this.#run(SAVE, storeBytes, realDate.now() - life, life, ...fields);
    const [room = 0, count = 0, isLimitKnown, hasShrunk] = (reply as unknown[]).map(Number);
    this.#usage = {
      room: room < 0 ? Infinity : room,
      count,
      isLimitKnown: Boolean(isLimitKnown),
      tables: String((reply as unknown[])[4]).split(' '),
    };
    if (hasShrunk) this.#reportLimit();
    return this.#usage;
  }

  #keepLocally(saved: Encoded): void {
    this.#reportLimit();
    this.local.save([decode(saved)]);
    this.#forget(saved);
  }

  #reportLimit(): void {
    const reason = this.#usage?.isLimitKnown
      ? 'it takes at most a tenth of what is free under `maxmemory`'
      : 'Redis refuses INFO, so `maxmemory` is not known, and it takes at most 1 MB';
    reportStoreFault(
      "The Redis store keeps fewer profiles, to leave Redis's memory to the app",
      `${reason}. A new profile that does not fit stays in the process that made it.`,
    );
  }

  /** Unless a later save of that profile has taken its place. */
  #forget(saved: Encoded | undefined): void {
    if (!saved || this.#unsent.get(saved.summary.id) !== saved) return;
    this.#unsent.delete(saved.summary.id);
    this.#unsentBytes -= saved.bytes.length;
  }
}

/** What the script must know comes first, as Lua's JSON parser refuses some of what ours writes. */
function toField({ summary, routes }: Encoded): string {
  const end = Math.round(endOf(summary));
  const table = routes ? `${routes.digest} ` : '';
  return `${summary.pending ? 'pending' : 'done'} ${end} ${table}${JSON.stringify(summary)}`;
}
