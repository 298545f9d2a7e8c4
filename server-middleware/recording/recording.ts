import type { PackedProfile } from '../../profile/packed.ts';
import type { Settings } from '../options.ts';
import { BlankProfile, newId } from './blank-profile.ts';
import type { Trace } from './origins/trace.ts';
import { Secrets } from './secrets/secrets.ts';
import { type Contents, dropProfileAtRest, type Shelf } from './contents.ts';
import { currentEpoch, monotonic, rounded } from '../runtime/time.ts';

export type ListName =
  | 'timelineData'
  | 'log'
  | 'viewsData'
  | 'databaseQueries'
  | 'redisCommands'
  | 'cacheQueries'
  | 'httpRequests'
  | 'notifications'
  | 'queueJobs';

export type EntryOf<List extends ListName> = NonNullable<PackedProfile[List]>[number];

/** Hears that a recording has something new to save. */
export type OnChange = (recording: Recording, hasEnded: boolean) => void;

/** Part of a profile's size is left for the entries themselves. */
const SHARE_FOR_VALUES = 0.75;

/** A profile while it is being made. Instants called `at` are `monotonic()` milliseconds. */
export class Recording {
  readonly id: string;
  readonly settings: Settings;
  readonly onChange: OnChange;
  readonly startedAt: number = monotonic();
  endedAt: number | undefined;
  /** It turned out to be of no interest, and is not saved. */
  isDiscarded = false;
  /** A test is going to read it, however long after its end. */
  isKept = false;
  /** Whoever saves it knows that it has changed, and will not save it before `restsUntil`. */
  isQueued = false;
  restsUntil = 0;
  /** How many entries may still be changed though they are not marked as `pending`. */
  unsettled = 0;
  /** When Redis last answered. */
  lastReplyAt = 0;
  /** Bytes that values may still take. */
  bytesLeft: number;
  /** The route table as JSON, which an adapter makes once for all its profiles. */
  routes: string = '[]';
  /** Until the end, an adapter's way to add what it would otherwise add only then. */
  catchUp: (() => void) | undefined;

  readonly #epoch = currentEpoch();
  #closesAt = Infinity;
  #held: Contents | undefined;
  #shelf: Shelf | undefined;

  constructor(type: PackedProfile['type'], settings: Settings, onChange: OnChange, id?: string) {
    const time = this.instant(this.startedAt);
    this.id = id ?? newId(time);
    this.settings = settings;
    this.bytesLeft = settings.limits.profileBytes * SHARE_FOR_VALUES;
    this.onChange = onChange;
    this.#held = contentsOf(new BlankProfile(this.id, type, time, settings.slowQueryMs), settings);
  }

  get profile(): PackedProfile {
    return (this.#contents().profile ??= this.#recall());
  }

  get secrets(): Secrets {
    return this.#contents().secrets;
  }

  get sites(): Trace[] {
    return this.#contents().sites;
  }

  get deferred(): (() => void)[] {
    return this.#contents().deferred;
  }

  get notes(): Map<unknown, unknown> {
    return this.#contents().notes;
  }

  /** In Unix seconds, as profiles have it. */
  instant(at: number = monotonic()): number {
    return Math.round((this.#epoch + at) * 1000) / 1e6;
  }

  isLive(): boolean {
    return this.#closesAt === Infinity || monotonic() < this.#closesAt;
  }

  /** False when the list is full; the entry is then counted as dropped. */
  admits(list: ListName): boolean {
    this.changed();
    if ((this.profile[list]?.length ?? 0) < this.settings.limits.entries) return true;
    this.drop(list);
    return false;
  }

  /** Counts an entry that is left out. */
  drop(list: ListName): void {
    const dropped = (this.profile.dropped ??= {});
    dropped[list] = (dropped[list] ?? 0) + 1;
  }

  /** Gives the entry's index. Check the limit first, before paying for the entry. */
  add<List extends ListName>(list: List, entry: EntryOf<List>): number {
    const lists = this.profile as Partial<Record<List, EntryOf<List>[]>>;
    const entries = lists[list];
    if (entries?.length) return entries.push(entry) - 1;
    lists[list] = [entry];
    return 0;
  }

  /** Ends it for good, with nothing saved. */
  discard(): void {
    this.isDiscarded = true;
    this.#closesAt = 0;
    this.#held = undefined;
  }

  originOf(site: Trace): number {
    const known = this.sites.lastIndexOf(site);
    return known < 0 ? this.sites.push(site) - 1 : known;
  }

  note<Note>(key: unknown, create: () => Note): Note {
    if (!this.notes.has(key)) this.notes.set(key, create());
    return this.notes.get(key) as Note;
  }

  changed(): void {
    if (!this.isQueued && this.isLive()) this.onChange(this, false);
  }

  /** The response is out, or the job is done. What it left running is recorded for a while yet. */
  end(): void {
    if (this.endedAt !== undefined) return;
    this.endedAt = monotonic();
    this.catchUp = undefined;
    this.profile.responseTime = this.instant(this.endedAt);
    this.profile.responseDuration = rounded(this.endedAt - this.startedAt);
    this.#closesAt = this.endedAt + this.settings.limits.afterResponseMs;
    this.onChange(this, true);
  }

  shelve(shelf: Shelf): void {
    if (this.#shelf || this.isKept || !this.#held) return;
    if (shelf.recall && this.unsettled === 0) dropProfileAtRest(this.#held);
    shelf.contents?.set(this, this.#held);
    this.#shelf = shelf;
    this.#held = undefined;
  }

  #recall(): PackedProfile {
    const profile = this.#shelf?.recall?.(this.id);
    if (!profile) this.discard();
    return profile ?? new BlankProfile();
  }

  /** A query that ends after they are gone writes to blank ones, which nobody reads. */
  #contents(): Contents {
    const contents = this.#held ?? this.#shelf?.contents?.get(this);
    return contents ?? contentsOf(new BlankProfile(), this.settings);
  }
}

function contentsOf(profile: PackedProfile, { mask }: Settings): Contents {
  return { profile, secrets: new Secrets(mask), sites: [], deferred: [], notes: new Map() };
}
