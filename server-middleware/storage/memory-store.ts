import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { fillPage, isExpired, parseProfile, takesNewPlace } from './records.ts';
import type { Page, Saved, Store } from './store.ts';

/** Profiles of this process alone, gone when it ends. */
export class MemoryStore implements Store {
  readonly #limits: Limits;
  readonly #saved = new Map<string, Saved>();
  readonly #listeners = new Set<(summary: Summary) => void>();
  #bytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  save(batch: Saved[]): void {
    for (const saved of batch) {
      const { id } = saved.summary;
      const previous = this.#saved.get(id);
      if (takesNewPlace(previous?.summary, saved.summary)) this.#saved.delete(id);
      this.#saved.set(id, saved);
      this.#bytes += saved.json.length - (previous?.json.length ?? 0);
      for (const listener of this.#listeners) listener(saved.summary);
    }
    this.#prune();
  }

  /** Oldest first. */
  all(): Saved[] {
    return [...this.#saved.values()];
  }

  async get(id: string): Promise<PackedProfile | null> {
    this.#prune();
    return this.recall(id);
  }

  recall(id: string): PackedProfile | null {
    const saved = this.#saved.get(id);
    return saved ? parseProfile(id, saved.json) : null;
  }

  async list(page: Page): Promise<Summary[]> {
    this.#prune();
    const all = Array.from(this.#saved.values(), ({ summary }) => summary);
    const anchor = page.after ?? page.before;
    const at = anchor === undefined ? all.length : all.findIndex(({ id }) => id === anchor);
    if (at < 0) return [];
    return fillPage(
      page.after === undefined ? all.slice(0, at).reverse() : all.slice(at + 1),
      page,
    );
  }

  watch(listener: (summary: Summary) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  delete(id: string): void {
    this.#bytes -= this.#saved.get(id)?.json.length ?? 0;
    this.#saved.delete(id);
  }

  async clear(): Promise<void> {
    this.#saved.clear();
    this.#bytes = 0;
  }

  #prune(): void {
    const { storeBytes, storeDays } = this.#limits;
    for (const [id, { summary }] of this.#saved) {
      const fits = this.#bytes <= storeBytes || this.#saved.size === 1;
      if (fits && !isExpired(summary, storeDays)) return;
      this.delete(id);
    }
  }
}
