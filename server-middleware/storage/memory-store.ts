import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { decode, encode, type Encoded } from './encoded.ts';
import { fillPage, isExpired, parseProfile, takesNewPlace } from './records.ts';
import { withRoutes } from './route-tables.ts';
import type { Page, RouteTable, Saved, Store } from './store.ts';

/** About what a profile's summary and its buffer's object take. */
const BYTES_PER_PROFILE = 600;

/** Profiles of this process alone, gone when it ends. */
export class MemoryStore implements Store {
  readonly #limits: Limits;
  readonly #kept = new Map<string, Encoded>();
  /** How many profiles have each table. */
  readonly #tableUses = new Map<RouteTable, number>();
  readonly #listeners = new Set<(summary: Summary) => void>();
  #bytes = 0;
  #audit = '';

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  save(batch: Saved[]): void {
    for (const kept of batch.map(encode)) {
      const { summary } = kept;
      const previous = this.#kept.get(summary.id);
      if (previous) this.#count(previous, -1);
      if (takesNewPlace(previous?.summary, summary)) this.#kept.delete(summary.id);
      this.#kept.set(summary.id, kept);
      this.#count(kept, 1);
      for (const listener of this.#listeners) listener(summary);
    }
    this.#prune();
  }

  /** Oldest first. */
  all(): Saved[] {
    return Array.from(this.#kept.values(), decode);
  }

  /** Oldest first. */
  summaries(): Summary[] {
    return Array.from(this.#kept.values(), ({ summary }) => summary);
  }

  async get(id: string): Promise<PackedProfile | null> {
    this.#prune();
    return this.recall(id);
  }

  recall(id: string): PackedProfile | null {
    const kept = this.#kept.get(id);
    return kept ? withRoutes(parseProfile(id, kept.bytes.toString()), kept.routes?.json) : null;
  }

  async list(page: Page): Promise<Summary[]> {
    this.#prune();
    const all = this.summaries();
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
    const kept = this.#kept.get(id);
    if (kept) this.#count(kept, -1);
    this.#kept.delete(id);
  }

  async readAudit(): Promise<string> {
    return this.#audit;
  }

  async saveAudit(text: string): Promise<void> {
    this.#audit = text;
  }

  async clear(): Promise<void> {
    this.#audit = '';
    this.#kept.clear();
    this.#tableUses.clear();
    this.#bytes = 0;
  }

  #count({ bytes, summary, routes }: Encoded, change: 1 | -1): void {
    this.#bytes += change * (bytes.length + summary.name.length + BYTES_PER_PROFILE);
    if (!routes) return;
    const before = this.#tableUses.get(routes) ?? 0;
    if (before + change === 0) this.#tableUses.delete(routes);
    else this.#tableUses.set(routes, before + change);
    if (before === 0 || before + change === 0) this.#bytes += change * routes.json.length;
  }

  #prune(): void {
    const { storeBytes, storeDays } = this.#limits;
    for (const [id, { summary }] of this.#kept) {
      const fits = this.#bytes <= storeBytes || this.#kept.size === 1;
      if (fits && !isExpired(summary, storeDays)) return;
      this.delete(id);
    }
  }
}
