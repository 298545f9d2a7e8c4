/** Applies the filter to what the list does not have: the rest of each store, and the inside of profiles. */
import { batch, computed, effect, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import type { SearchPage } from '../../../profile/api.ts';
import { filterProblem, parseFilter } from '../../../profile/filters/filter.ts';
import { type InsideTest, parseInside } from '../../../profile/filters/inside.ts';
import { finish } from '../../../profile/steps.ts';
import type { Summary } from '../../../profile/summary.ts';
import { Failure } from '../server/failure.ts';
import type { Server } from '../server/server.ts';
import { feeds, isPaused, onSave } from './feeds.ts';
import { loadProfile } from './profiles.ts';
import { refTo, type Row, rowAt, rows } from './rows.ts';

export interface Progress {
  state: 'searching' | 'done' | 'stopped';
  /** How many stored profiles it has looked at. */
  searched: number;
  /** Why only the listed requests were searched, if that is so. */
  problem?: string | undefined;
}

const TYPING_MS = 150;
/** A search stops after so many matches, and can be told to go on. */
const MATCHES_AT_A_TIME = 200;

export const filterText: Signal<string> = signal('');
/** The profiles that match the whole filter, by key, listed or not. */
export const found: Signal<ReadonlyMap<string, Row>> = signal(new Map());
/** Undefined while there is no filter to search by. */
export const progress: Signal<Progress | undefined> = signal();
/** In DevTools, whether the store's matches are listed beside those of the inspected tab. */
export const listsStoreMatches: Signal<boolean> = signal(false);

const servers: ReadonlySignal<Server[]> = computed(() => feeds.value.map(({ server }) => server));
let current: Search | undefined;

export function watchFilter(): void {
  effect(() => {
    const filter = filterText.value.trim();
    const wanted = servers.value;
    const isWanted = filter !== '' && !filterProblem(filter);
    if (!filter) listsStoreMatches.value = false;
    found.value = new Map();
    progress.value = isWanted ? { state: 'searching', searched: 0 } : undefined;
    if (!isWanted) return undefined;
    const timer = setTimeout(() => (current = new Search(filter, wanted)), TYPING_MS);
    return () => {
      clearTimeout(timer);
      current = undefined;
    };
  });
  rows.subscribe(() => current?.checkListed());
  onSave((server, summary) => current?.checkSaved(server, summary));
}

export function searchFurther(): void {
  void current?.searchStores();
}

export function forgetMatches(): void {
  found.value = new Map();
}

class Search {
  readonly #filter: string;
  readonly #matches: (summary: Summary) => boolean;
  readonly #inside: InsideTest | undefined;
  /** Where each server that has more to search goes on. */
  readonly #positions: Map<Server, string>;
  /** Those that search their own stores. The panel looks into all other rows itself. */
  readonly #searching: Set<Server | undefined>;
  readonly #checked = new Set<string>();
  readonly #waiting = new Map<string, Row>();
  #tasks = 0;
  #isChecking = false;
  #searched = 0;
  #problem: string | undefined;

  constructor(filter: string, wanted: Server[]) {
    this.#filter = filter;
    this.#matches = parseFilter(filter);
    this.#inside = parseInside(filter);
    this.#positions = new Map(wanted.map((server) => [server, '']));
    this.#searching = new Set(wanted);
    // It is not `current` until it has been constructed.
    queueMicrotask(() => void this.searchStores());
  }

  async searchStores(): Promise<void> {
    await this.#asTask(async () => {
      this.checkListed();
      await Promise.all([...this.#positions.keys()].map((server) => this.#searchStore(server)));
      this.checkListed();
    });
  }

  /** Files, and the rows of a server that cannot search. */
  checkListed(): void {
    if (!this.#inside) return;
    for (const row of rows.peek()) {
      const save = `${row.key} ${row.provisional} ${row.summary.savedAt}`;
      if (this.#searching.has(row.server) || this.#checked.has(save)) continue;
      this.#checked.add(save);
      this.#waiting.set(row.key, row);
    }
    if (this.#waiting.size > 0) void this.#asTask(() => this.#checkWaiting());
  }

  /** A profile that is new, or has changed, may have begun or ceased to match. */
  checkSaved(server: Server, summary: Summary): void {
    const ref = refTo(server, summary.id);
    if (isPaused.peek() && !rowAt(ref.key) && !found.peek().has(ref.key)) return;
    this.#waiting.set(ref.key, { ...ref, summary, source: 'server' });
    void this.#checkWaiting();
  }

  async #searchStore(server: Server): Promise<void> {
    try {
      if ((await server.kind()) !== 'tickwork') throw new Failure('no-middleware', server.base);
      for (let left = MATCHES_AT_A_TIME; left > 0 && this.#positions.has(server);) {
        const before = this.#positions.get(server) ?? '';
        const query = new URLSearchParams({ filter: this.#filter, before, limit: String(left) });
        const page = await server.get<SearchPage>(`search?${query}`);
        if (current !== this) return;
        left -= page.matches.length;
        this.#searched += page.searched;
        if (page.before) this.#positions.set(server, page.before);
        else this.#positions.delete(server);
        const matches = page.matches.map((summary): [string, Row] => {
          const ref = refTo(server, summary.id);
          return [ref.key, { ...ref, summary, source: 'server' }];
        });
        this.#publish(matches);
      }
    } catch (error) {
      const { kind, message } = Failure.from(error, server.base);
      this.#problem = kind === 'no-middleware' ? 'This server cannot search its store.' : message;
      this.#positions.delete(server);
      this.#searching.delete(server);
    }
  }

  async #checkWaiting(): Promise<void> {
    if (this.#isChecking) return;
    this.#isChecking = true;
    let results: [string, Row | undefined][] = [];
    for (const [key, row] of this.#waiting) {
      if (current !== this) return;
      this.#waiting.delete(key);
      results.push([key, await this.#check(row)]);
      // A file's profiles are at hand, and may be thousands, so they are shown all at once.
      if (row.imported && this.#waiting.size > 0) continue;
      this.#publish(results);
      results = [];
    }
    this.#isChecking = false;
    this.#publish([]);
  }

  async #check(row: Row): Promise<Row | undefined> {
    if (!this.#matches(row.summary)) return undefined;
    if (!this.#inside) return row;
    const loaded = await loadProfile(row).catch(() => undefined);
    const result = loaded && finish(this.#inside(loaded.profile));
    return result && { ...row, summary: { ...row.summary, ...result } };
  }

  async #asTask(work: () => Promise<void>): Promise<void> {
    this.#tasks++;
    this.#publish([]);
    await work();
    this.#tasks--;
    this.#publish([]);
  }

  #publish(results: [key: string, match: Row | undefined][]): void {
    if (current !== this) return;
    const changes = results.filter(([key, row]) => row ?? found.peek().has(key));
    const all = changes.length > 0 ? new Map(found.peek()) : undefined;
    for (const [key, row] of changes) {
      if (row) all?.set(key, row);
      else all?.delete(key);
    }
    const state = this.#tasks > 0 ? 'searching' : this.#positions.size > 0 ? 'stopped' : 'done';
    batch(() => {
      if (all) found.value = all;
      progress.value = { state, searched: this.#searched, problem: this.#problem };
    });
  }
}
