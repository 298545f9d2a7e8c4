import type { PackedProfile, ProfileFields } from '../../profile/packed.ts';
import type { Settings } from '../options.ts';
import { reportFault } from '../runtime/notices.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { currentEpoch, monotonic, rounded } from '../runtime/time.ts';
import { BlankProfile, newId } from './blank-profile.ts';
import { type Contents, dropFinishedProfile, newContents, type SavedContents } from './contents.ts';
import type { Trace } from './origins/trace.ts';
import { Secrets } from './secrets/secrets.ts';
import type { ValueBudget } from './values/budget.ts';

export type ListName =
  | 'timelineData'
  | 'log'
  | 'viewsData'
  | 'databaseQueries'
  | 'redisCommands'
  | 'cacheQueries'
  | 'httpRequests'
  | 'notifications'
  | 'queueJobs'
  | 'events'
  | 'modelsActions';

export type EntryOf<List extends ListName> = NonNullable<PackedProfile[List]>[number];

/** Hears that a recording has something new to save. */
export type OnChange = (recording: Recording, hasEnded: boolean) => void;

/** The rest of a profile's size is left for the entries themselves. */
const SHARE_FOR_VALUES = 0.75;
/** Deferred work keeps the app's objects alive, so only so much of it may wait. */
const MAX_DEFERRED = 64;

/** A profile while it is being made. Instants called `at` are `monotonic()` milliseconds. */
export class Recording implements ValueBudget {
  readonly id: string;
  readonly settings: Settings;
  readonly onChange: OnChange;
  readonly startedAt: number = monotonic();
  bytesLeft: number;

  readonly #epoch = currentEpoch();
  #endedAt: number | undefined;
  /** Entries are taken until then. It is 0 for a recording that was discarded. */
  #closesAt = Infinity;
  #hasUnsavedChanges = false;
  #holds = 0;
  #isPinned = false;
  #beforeSave: (() => void) | undefined;
  /** The contents are in one of these two, or are gone. */
  #ownContents: Contents | undefined;
  #savedContents: SavedContents | undefined;

  constructor(type: PackedProfile['type'], settings: Settings, onChange: OnChange, id?: string) {
    const time = this.instant(this.startedAt);
    this.id = id ?? newId(time);
    this.settings = settings;
    this.bytesLeft = settings.limits.profileBytes * SHARE_FOR_VALUES;
    this.onChange = onChange;
    const profile = new BlankProfile(this.id, type, time, settings.slowQueryMs);
    this.#ownContents = newContents(profile, settings);
  }

  /** A query that ends after the contents are gone writes to blank ones, which nobody reads. */
  get contents(): Contents {
    const contents = this.#ownContents ?? this.#savedContents?.byRecording?.get(this);
    return contents ?? newContents(new BlankProfile(), this.settings);
  }

  get profile(): ProfileFields {
    return (this.contents.profile ??= this.#recall());
  }

  get secrets(): Secrets {
    return this.contents.secrets;
  }

  get endedAt(): number | undefined {
    return this.#endedAt;
  }

  get isDiscarded(): boolean {
    return this.#closesAt === 0;
  }

  isLive(): boolean {
    return this.#closesAt === Infinity || monotonic() < this.#closesAt;
  }

  /** Converts to Unix seconds, as profiles have them. */
  instant(at: number = monotonic()): number {
    return Math.round((this.#epoch + at) * 1000) / 1e6;
  }

  /** Each look at a running request's headers and body is charged, though it replaces the one before. */
  correctRoom(bytesTaken: number): void {
    const left = this.settings.limits.profileBytes * SHARE_FOR_VALUES - bytesTaken;
    this.bytesLeft = Math.max(this.bytesLeft, left);
  }

  /** Returns false when the list is full, and then counts the entry as dropped. */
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

  /** Returns the entry's index. Check the limit first, before paying for the entry. */
  add<List extends ListName>(list: List, entry: EntryOf<List>): number {
    const lists = this.profile as Partial<Record<List, EntryOf<List>[]>>;
    const entries = lists[list];
    if (entries?.length) return entries.push(entry) - 1;
    lists[list] = [entry];
    return 0;
  }

  /** Returns the `origin` for an entry with this trace. */
  originOf(trace: Trace): number {
    const { traces } = this.contents;
    const known = traces.lastIndexOf(trace);
    return known < 0 ? traces.push(trace) - 1 : known;
  }

  /** Notes in the profile that a fault of Tickwork's own has left something out. */
  noteFault(what: string, error: unknown): void {
    const message = reportFault(`${what} could not be recorded`, error);
    const faults = (this.profile.faults ??= []);
    if (!faults.includes(message)) faults.push(message);
  }

  /**
   * Keeps work off the request's path until the next save, where it runs in order. For frequent work
   * pass a bound function: V8 drops a closure's optimised code when no such closure is alive.
   */
  defer(work: () => void): void {
    if (this.contents.deferred.length >= MAX_DEFERRED) this.runDeferred();
    this.contents.deferred.push(work);
  }

  /** It may run inside a request, whose block of the event loop it is not. */
  runDeferred(): void {
    if (this.contents.deferred.length > 0) withoutBlockReport(this.#runAll.bind(this));
  }

  /** Until the end, `work` runs before each save, to add what is otherwise added only at the end. */
  beforeEachSave(work: () => void): void {
    this.#beforeSave = work;
  }

  /** Adds all that is known so far to the profile. */
  catchUp(): void {
    if (this.#beforeSave) this.#run(this.#beforeSave);
    this.runDeferred();
  }

  /** Calls `onChange`, but only once between two saves. */
  changed(): void {
    if (this.#hasUnsavedChanges || !this.isLive()) return;
    this.#hasUnsavedChanges = true;
    this.onChange(this, false);
  }

  get hasUnsavedChanges(): boolean {
    return this.#hasUnsavedChanges;
  }

  /** About how much room its values take. */
  get valueBytes(): number {
    return this.settings.limits.profileBytes * SHARE_FOR_VALUES - this.bytesLeft;
  }

  markSaved(): void {
    this.#hasUnsavedChanges = false;
  }

  /** The response is out, or the job is done. What it left running is recorded for a while yet. */
  end(): void {
    if (this.#endedAt !== undefined) return;
    this.changed();
    const endedAt = (this.#endedAt = monotonic());
    this.#beforeSave = undefined;
    this.profile.responseTime = this.instant(endedAt);
    this.profile.responseDuration = rounded(endedAt - this.startedAt);
    if (this.isDiscarded) return;
    this.#closesAt = endedAt + this.settings.limits.afterResponseMs;
    this.onChange(this, true);
  }

  /** Ends it for good, with nothing saved. */
  discard(): void {
    this.#closesAt = 0;
    this.#ownContents = undefined;
  }

  /** Keeps the profile in memory after its save, for an entry that may change but is not `pending`. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    this.#holds--;
  }

  /** Keeps the contents for as long as the recording itself, for a reader that may come late. */
  pin(): void {
    this.#isPinned = true;
  }

  /** Where its contents are after its first save. */
  get savedContents(): SavedContents | undefined {
    return this.#savedContents;
  }

  /** Gives up the contents after a save of the ended recording. */
  moveContentsTo(saved: SavedContents): void {
    if (this.#isPinned) return;
    const { contents } = this;
    if (this.#holds === 0) dropFinishedProfile(contents);
    saved.byRecording?.set(this, contents);
    this.#savedContents = saved;
    this.#ownContents = undefined;
  }

  #recall(): ProfileFields {
    const stored = this.#savedContents?.recall(this);
    const apart = { routes: undefined, routeTable: undefined, origins: undefined };
    if (stored) return Object.assign(stored, apart);
    this.discard();
    return new BlankProfile();
  }

  #runAll(): void {
    for (const work of this.contents.deferred.splice(0)) this.#run(work);
  }

  #run(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.noteFault('Part of a request', error);
    }
  }
}
