import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { reportFault } from '../recording/notices.ts';
import { awaitBatch } from './await-batch.ts';
import { Folder } from './files/folder.ts';
import { follow } from './files/follow.ts';
import { Reader } from './files/reader.ts';
import { Writer } from './files/writer.ts';
import type { Page, Saved, Store } from './store.ts';

/** Polling, because file watchers miss changes on Docker's shared folders and network disks. */
const POLL_MS = 100;

/** Append-only files that any number of processes share. docs/storage.md has the format. */
export class FileStore implements Store {
  readonly #folder: Folder;
  readonly #writer: Writer;
  readonly #reader: Reader;

  constructor(path: string, limits: Limits) {
    this.#folder = new Folder(path);
    this.#writer = new Writer(this.#folder, limits);
    this.#reader = new Reader(this.#folder, limits.storeDays);
  }

  save(batch: Saved[]): void {
    try {
      if (batch.length > 0) this.#writer.write(batch);
    } catch (error) {
      reportFault(`Profiles cannot be saved in ${this.#folder.path}`, error);
    }
  }

  get(id: string): Promise<PackedProfile | null> {
    return awaitBatch(id, () => this.#reader.get(id));
  }

  async list(page: Page): Promise<Summary[]> {
    return this.#reader.list(page);
  }

  watch(listener: (summary: Summary) => void): () => void {
    const news = follow(this.#folder);
    const timer = setInterval(() => {
      try {
        for (const summary of news()) listener(summary);
      } catch (error) {
        reportFault(`New profiles in ${this.#folder.path} cannot be read`, error);
      }
    }, POLL_MS).unref();
    return () => clearInterval(timer);
  }

  async clear(): Promise<void> {
    const segments = this.#folder.segments();
    if (segments.length === 0) return;
    // A name is never used twice, since other processes remember how far they have read each.
    this.#folder.begin(segments.at(-1));
    for (const segment of segments) this.#folder.remove(segment);
  }
}
