import type { PackedProfile } from '../../../profile/packed.ts';
import type { Summary } from '../../../profile/summary.ts';
import { RecentlyUsed } from '../recently-used.ts';
import { fillPage, isExpired, parseProfile } from '../records.ts';
import { tableToRead, withRoutes } from '../route-tables.ts';
import type { Page } from '../store.ts';
import { readRange } from './bytes.ts';
import type { Folder, Segment } from './folder.ts';
import { homeOf } from './home.ts';
import { type IndexLine, reportDamage, SegmentIndex, type Slot } from './segment-index.ts';

const CACHED_INDEXES = 8;

export class Reader {
  readonly #folder: Folder;
  readonly #storeDays: number;
  readonly #indexes = new RecentlyUsed<Segment, SegmentIndex>(CACHED_INDEXES);

  constructor(folder: Folder, storeDays: number) {
    this.#folder = folder;
    this.#storeDays = storeDays;
  }

  get(id: string): PackedProfile | null {
    const line = this.#find(id, this.#folder.segments())?.last;
    if (!line || isExpired(line[3], this.#storeDays)) return null;
    const profile = this.#read(id, line);
    if (profile) return profile;
    // A running profile may have been saved again just now, and its last file removed.
    const next = this.#find(id, this.#folder.segments())?.last;
    if (next && next !== line) return this.#read(id, next);
    const [segment] = line;
    if (this.#folder.segments().includes(segment)) reportDamage(this.#folder.profilesFile(segment));
    return null;
  }

  #read(id: string, [segment, offset, length, , attachment]: IndexLine): PackedProfile | null {
    const { attachments } = this.#folder;
    const bytes = attachment
      ? attachments.read(attachment, length)
      : readRange(this.#folder.profilesFile(segment), offset, length);
    const profile = parseProfile(id, bytes.toString());
    const digest = tableToRead(profile);
    return withRoutes(profile, digest && attachments.readTable(segment, digest));
  }

  list(page: Page): Summary[] {
    return fillPage(this.#walk(page), page);
  }

  *#walk({ after, before }: Page): Generator<Summary> {
    const segments = this.#folder.segments();
    const anchor = after ?? before;
    const start = anchor === undefined ? segments.at(-1) : this.#find(anchor, segments)?.listedIn;
    if (start === undefined) return;

    const forwards = after !== undefined;
    const path = forwards
      ? segments.filter((segment) => segment >= start)
      : segments.filter((segment) => segment <= start).reverse();
    for (const segment of path) {
      const slots = this.#slots(segment);
      const ids = forwards ? [...slots.keys()] : [...slots.keys()].reverse();
      const from = segment === start && anchor !== undefined ? ids.indexOf(anchor) + 1 : 0;
      for (const id of ids.slice(from)) {
        const home = homeOf(id, segments) ?? segment;
        const slot = (home === segment ? undefined : this.#slots(home).get(id)) ?? slots.get(id);
        if (slot?.listedIn !== segment) continue;
        if (!isExpired(slot.last[3], this.#storeDays)) yield slot.last[3];
      }
    }
  }

  #find(id: string, segments: readonly Segment[]): Slot | undefined {
    const home = homeOf(id, segments);
    if (home === undefined) return undefined;
    const slot = this.#slots(home).get(id);
    if (slot) return slot;

    // Its home was pruned, or was begun just as it was saved, or the clock has been set back.
    for (const segment of segments.toReversed()) {
      const found = this.#mentions(segment, id) && this.#slots(segment).get(id);
      if (found) return found;
    }
    return undefined;
  }

  #mentions(segment: Segment, id: string): boolean {
    return readRange(this.#folder.indexFile(segment), 0, Infinity).includes(`"${id}"`);
  }

  #slots(segment: Segment): ReadonlyMap<string, Slot> {
    const index = this.#indexes.get(segment) ?? new SegmentIndex(this.#folder.indexFile(segment));
    return this.#indexes.set(segment, index).read();
  }
}
