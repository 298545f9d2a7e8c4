import type { PackedProfile } from '../../profile/packed.ts';
import { type Summary, summarize } from '../../profile/summary.ts';
import { unrecorded } from '../recording/context.ts';
import { monotonic, realDate, realTimers } from '../runtime/time.ts';
import { pidOf } from './ids.ts';
import { isRunningHere, processWithPid, thisProcess } from './processes.ts';
import { endOf, HEARTBEAT_LIFE_MS } from './records.ts';
import type { Page, Saved, SharedStore, Store } from './store.ts';

const HEARTBEAT_MS = 5000;
const CHECK_MS = 1000;
/** A watcher follows the pending profiles among this many of the newest. */
const WATCHED = 1000;

/** Undefined when the heartbeats cannot be read, which says nothing about any process. */
type Beating = ReadonlySet<string> | undefined;

/**
 * A shared store in which a pending profile ends when its process has. That is decided on reading
 * and never written, so a process that was only silent for a while loses nothing.
 */
export class EndingStore implements Store {
  readonly recall?: NonNullable<Store['recall']>;
  readonly #store: SharedStore;
  /** The ids of this process's own. It sends heartbeats only while it has some. */
  readonly #pending = new Set<string>();
  #heartbeat: NodeJS.Timeout | undefined;
  #beating: { at: number; keys: Promise<Beating> } | undefined;

  constructor(store: SharedStore) {
    this.#store = store;
    if (store.recall) this.recall = store.recall.bind(store);
  }

  save(batch: Saved[]): void {
    this.#store.save(batch);
    for (const { summary } of batch) {
      if (summary.pending) this.#pending.add(summary.id);
      else this.#pending.delete(summary.id);
    }
    if (this.#pending.size === 0) return;
    this.#heartbeat ??= unrecorded(() =>
      realTimers.setInterval(() => this.#beat(), HEARTBEAT_MS).unref(),
    );
  }

  readAudit(): Promise<string> {
    return this.#store.readAudit();
  }

  saveAudit(text: string): Promise<void> {
    return this.#store.saveAudit(text);
  }

  flush(): void {
    this.#store.flush?.();
  }

  async get(id: string): Promise<PackedProfile | null> {
    const profile = await this.#store.get(id);
    if (!profile?.pending) return profile;
    return this.#hasEnded(summarize(profile), await this.#readBeating()) ? ended(profile) : profile;
  }

  async list(page: Page): Promise<Summary[]> {
    const beating = await this.#readBeating();
    const settle = (summary: Summary): Summary =>
      this.#hasEnded(summary, beating) ? ended(summary) : summary;
    const { where } = page;
    const found = await this.#store.list({
      ...page,
      where: where && ((one) => where(settle(one))),
    });
    return found.map(settle);
  }

  /** The end of a process is no save, so the profiles that it leaves are looked for. */
  watch(listener: (summary: Summary) => void): () => void {
    const pending = new Map<string, Summary>();
    const stop = this.#store.watch((summary) => {
      if (summary.pending) pending.set(summary.id, summary);
      else pending.delete(summary.id);
      listener(summary);
    });
    const begun = this.list({ limit: WATCHED }).then(
      (newest) => newest.forEach((summary) => summary.pending && pending.set(summary.id, summary)),
      // The store's own watcher reports a store that cannot be read.
      () => {},
    );

    let isWatching = true;
    const check = async (): Promise<void> => {
      await begun;
      for (const [id, summary] of pending) {
        if (!this.#hasEnded(summary, await this.#readBeating()) || !pending.delete(id)) continue;
        // It may have finished just before its process did.
        const profile = await this.get(id).catch(() => null);
        if (isWatching && profile?.processEnded) listener(summarize(profile));
      }
    };
    const timer = realTimers.setInterval(() => void check(), CHECK_MS).unref();
    return () => {
      isWatching = false;
      realTimers.clearInterval(timer);
      stop();
    };
  }

  clear(): Promise<void> {
    return this.#store.clear();
  }

  #beat(): void {
    // A store that takes no heartbeat takes no saves either, and reports that itself.
    if (this.#pending.size > 0) return void this.#store.beat(thisProcess()).catch(() => {});
    realTimers.clearInterval(this.#heartbeat);
    this.#heartbeat = undefined;
  }

  #readBeating(): Promise<Beating> {
    if (!this.#beating || monotonic() - this.#beating.at > CHECK_MS) {
      const keys = this.#store.beating().then(
        (list) => new Set(list),
        () => undefined,
      );
      this.#beating = { at: monotonic(), keys };
    }
    return this.#beating.keys;
  }

  #hasEnded(summary: Summary, beating: Beating): boolean {
    if (!summary.pending) return false;
    // A profile from a release without `processKey` has its pid in its id, unless it is a job's.
    const pid = this.#store.isOnOneMachine && summary.type !== 'queue-job' && pidOf(summary.id);
    const key = summary.processKey ?? (pid && processWithPid(pid));
    if (!key) return false;
    const isRunning = isRunningHere(key);
    if (isRunning !== undefined) return !isRunning;
    // The save itself counts as the first heartbeat.
    return beating?.has(key) === false && realDate.now() - endOf(summary) > HEARTBEAT_LIFE_MS;
  }
}

function ended<Kind extends Summary | PackedProfile>(unfinished: Kind): Kind {
  return { ...unfinished, pending: undefined, aborted: true, processEnded: true };
}
