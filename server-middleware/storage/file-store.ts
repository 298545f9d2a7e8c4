import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { reportStoreFault } from '../runtime/notices.ts';
import { realDate, realTimers } from '../runtime/time.ts';
import { awaitBatch } from './await-batch.ts';
import { readAuditFile, removeAuditFile, writeAuditFile } from './files/audit.ts';
import { Folder } from './files/folder.ts';
import { follow } from './files/follow.ts';
import { freshHeartbeats, writeHeartbeat } from './files/heartbeats.ts';
import { Reader } from './files/reader.ts';
import { Writer } from './files/writer.ts';
import { MemoryStore } from './memory-store.ts';
import { fillPage, MAX_WAITING_BYTES } from './records.ts';
import type { Page, Saved, SharedStore } from './store.ts';

/** Polling, because file watchers miss changes on Docker's shared folders and network disks. */
const POLL_MS = 100;
const RETRY_MS = 5000;

/** Append-only files that any number of processes share. `files/folder.ts` has the format. */
export class FileStore implements SharedStore {
  readonly isOnOneMachine = true;
  readonly #folder: Folder;
  readonly #writer: Writer;
  readonly #reader: Reader;
  /** What a full or read-only disk did not take. */
  readonly #waiting: MemoryStore;
  #retryAt = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(path: string, limits: Limits) {
    this.#folder = new Folder(path);
    this.#writer = new Writer(this.#folder, limits);
    this.#reader = new Reader(this.#folder, limits.storeDays);
    const storeBytes = Math.min(limits.storeBytes, MAX_WAITING_BYTES);
    this.#waiting = new MemoryStore({ ...limits, storeBytes });
  }

  save(batch: Saved[]): void {
    if (batch.length === 0) return;
    if (realDate.now() < this.#retryAt) this.#waiting.save(batch);
    else this.#write(batch);
  }

  flush(): void {
    this.#write([]);
  }

  #write(batch: Saved[]): void {
    const all = [...this.#waiting.all(), ...batch];
    if (all.length === 0) return;
    realTimers.clearTimeout(this.#retry);
    try {
      this.#writer.write(all);
      this.#retryAt = 0;
      void this.#waiting.clear();
    } catch (error) {
      reportStoreFault(
        `Profiles cannot be saved in ${this.#folder.path}, so they stay in memory`,
        error,
      );
      this.#retryAt = realDate.now() + RETRY_MS;
      this.#retry = realTimers.setTimeout(() => this.flush(), RETRY_MS).unref();
      this.#waiting.save(batch);
    }
  }

  async get(id: string): Promise<PackedProfile | null> {
    return (await this.#waiting.get(id)) ?? awaitBatch(id, () => this.#reader.get(id));
  }

  recall(id: string): PackedProfile | null {
    return this.#waiting.recall(id) ?? this.#reader.get(id);
  }

  async list(page: Page): Promise<Summary[]> {
    const waiting = this.#waiting.summaries();
    const places = new Map(waiting.map(({ id }, place) => [id, place]));
    const at = places.get(page.after ?? page.before ?? '') ?? -1;
    const onDisk = (part: Partial<Page>): Summary[] =>
      this.#reader.list({
        ...page,
        ...part,
        where: (summary) => !places.has(summary.id) && (page.where?.(summary) ?? true),
      });

    // What waits is newer than all that is on disk.
    if (page.after !== undefined) {
      return fillPage([...(at < 0 ? onDisk({}) : []), ...waiting.slice(at + 1)], page);
    }
    if (page.before !== undefined && at < 0) return onDisk({});
    const newer = fillPage(waiting.slice(0, at < 0 ? Infinity : at).reverse(), page);
    return [...onDisk({ before: undefined, limit: page.limit - newer.length }), ...newer];
  }

  watch(listener: (summary: Summary) => void): () => void {
    const news = follow(this.#folder);
    const timer = realTimers
      .setInterval(() => {
        try {
          for (const summary of news()) listener(summary);
        } catch (error) {
          reportStoreFault(`New profiles in ${this.#folder.path} cannot be read`, error);
        }
      }, POLL_MS)
      .unref();
    const stopWaiting = this.#waiting.watch(listener);
    return () => {
      realTimers.clearInterval(timer);
      stopWaiting();
    };
  }

  beat(processKey: string): Promise<void> {
    return writeHeartbeat(this.#folder.path, processKey);
  }

  beating(): Promise<string[]> {
    return freshHeartbeats(this.#folder.path);
  }

  readAudit(): Promise<string> {
    return readAuditFile(this.#folder.path);
  }

  async saveAudit(text: string): Promise<void> {
    await writeAuditFile(this.#folder.path, text).catch((error: unknown) =>
      reportStoreFault(`An audit cannot be saved in ${this.#folder.path}`, error),
    );
  }

  async clear(): Promise<void> {
    removeAuditFile(this.#folder.path);
    await this.#waiting.clear();
    const segments = this.#folder.segments();
    if (segments.length === 0) return;
    // A name is never used twice, since other processes remember how far they have read each.
    this.#folder.begin();
    for (const segment of segments) this.#folder.remove(segment);
    this.#folder.removeOrphans();
  }
}
