import type { PackedProfile } from '../../profile/packed.ts';
import { summarize } from '../../profile/summary.ts';
import { contain } from '../recording/contain.ts';
import type { Recall, SavedContents } from '../recording/contents.ts';
import { unrecorded } from '../recording/context.ts';
import { openRecordings } from '../recording/event-loop.ts';
import { endRecording } from '../recording/lifecycle.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { OnChange, Recording } from '../recording/recording.ts';
import { serialize } from '../recording/serialize.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { monotonic, realTimers } from '../runtime/time.ts';
import { addSourceFacts, tryAddSourceFacts } from '../sources/facts.ts';
import { whenParsed } from '../sources/parsing.ts';
import { keepCredentialsOf } from './keep-credentials.ts';
import { isToBeStored } from './keep.ts';
import { thisProcess } from './processes.ts';
import { RecentlyUsed } from './recently-used.ts';
import { parseProfile } from './records.ts';
import type { Saved, Store } from './store.ts';

const TICK_MS = 200;
/** Under load a batch is saved early, while its objects are still young and cheap to collect. */
const FULL_BATCH = 20;
/** So many queries and commands count as one more profile. */
const ENTRIES_PER_PROFILE = 25;
/** A request that runs this long is saved as pending. */
const PENDING_AFTER_MS = 700;
/** Each save writes the whole profile again, so one that keeps changing is held to this rate. */
const BYTES_PER_MS = 200;
/** The contents of the recordings that are saved within this time are let go together. */
const GROUP_MS = 500;
const RECENT_PAGE_REPORTS = 200;

export type StoredPageReport = Pick<PackedProfile, 'clientMetrics' | 'webVitals' | 'pageReports'>;

/** When a recording that has been saved may be saved again. */
const nextSaves = new RecordingState<number>();

const savers = new Map<Store, Saver>();

export function saverFor(store: Store): Saver {
  if (savers.size === 0) saveBeforeExit();
  const saver = savers.get(store) ?? new Saver(store);
  savers.set(store, saver);
  return saver;
}

/** Takes recordings to a store in batches, off the requests' path. */
export class Saver {
  readonly #store: Store;
  /** An array: a `Set` under churn keeps what it once held alive until a full collection. */
  #queue: Recording[] = [];
  readonly #groups: (SavedContents & { clearAt: number })[] = [];
  #timer: NodeJS.Timeout | undefined;
  /** Of the recordings that have ended since the last save. */
  #weight = 0;
  readonly #recall: Recall | undefined;
  /** By id. Work after the response saves its recording again, which must not undo a report. */
  readonly #pageReports = new RecentlyUsed<string, StoredPageReport>(RECENT_PAGE_REPORTS);

  constructor(store: Store) {
    this.#store = store;
    const recall = store.recall?.bind(store);
    // Outside the recording, which would be asked for its profile again to note a fault.
    this.#recall =
      recall &&
      ((id) => unrecorded(() => contain('Work after a response', () => recall(id))) ?? null);
  }

  readonly onChange: OnChange = (recording, hasEnded) => {
    if (!hasEnded) this.#queue.push(recording);
    this.#timer ??= unrecorded(() => realTimers.setInterval(() => this.#tick(), TICK_MS).unref());
    if (!hasEnded) return;
    nextSaves.set(recording, 0);
    if (this.#weight >= FULL_BATCH) return;
    const { databaseQueriesCount, redisCommandsCount = 0 } = recording.profile;
    this.#weight +=
      1 + Math.floor((databaseQueriesCount + redisCommandsCount) / ENTRIES_PER_PROFILE);
    if (this.#weight >= FULL_BATCH) unrecorded(() => realTimers.setImmediate(() => this.#tick()));
  };

  /** Saves every recording that has ended, and the one with `id` if it was never saved. */
  flush(id?: string): void {
    const isWanted = (recording: Recording): boolean =>
      recording.id === id && !nextSaves.get(recording);
    this.#save((recording) => recording.endedAt !== undefined || isWanted(recording));
  }

  /** As `flush`, but the app keeps its thread while source files are parsed. */
  async flushInSlices(): Promise<void> {
    while (!this.#save((recording) => recording.endedAt !== undefined, true)) await whenParsed();
  }

  /** An open recording as it stands. A save for each reader would fill the store with copies. */
  running(id: string): PackedProfile | null {
    const recording = openRecordings().find((open) => open.id === id);
    if (recording?.onChange !== this.onChange || recording.isDiscarded) return null;
    const read = (): PackedProfile | null => {
      tryAddSourceFacts(recording);
      return parseProfile(id, serialize(recording));
    };
    return unrecorded(() => contain('A profile', read)) ?? null;
  }

  /** Saves a profile again with the report in it. Any process may have recorded it. */
  async addPageReport(id: string, report: StoredPageReport): Promise<void> {
    this.#pageReports.set(id, report);
    const stored = await this.#store.get(id);
    // A running one gets the report with its next save.
    if (!stored || stored.pending) return;
    const profile = { ...stored, ...report };
    this.#store.save([{ summary: summarize(profile), json: JSON.stringify(profile) }]);
  }

  #tick(): void {
    const now = monotonic();
    const isDue = (recording: Recording): boolean => {
      const isReady =
        recording.endedAt !== undefined || now - recording.startedAt > PENDING_AFTER_MS;
      return isReady && (now >= (nextSaves.get(recording) ?? 0) || !recording.isLive());
    };
    if (!this.#save(isDue, true)) unrecorded(() => void whenParsed()?.then(() => this.#tick()));

    while ((this.#groups[0]?.clearAt ?? now) < now) {
      const group = this.#groups.shift();
      if (group) group.byRecording = undefined;
    }
    if (this.#queue.length > 0 || this.#groups.length > 0) return;
    realTimers.clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** With `mayWait`, it stops at a recording whose source files are being parsed, and returns false. */
  #save(isDue: (recording: Recording) => boolean, mayWait = false): boolean {
    return unrecorded(() => withoutBlockReport(this.#saveBatch.bind(this, isDue, mayWait)));
  }

  #saveBatch(isDue: (recording: Recording) => boolean, mayWait: boolean): boolean {
    let isWaiting = false;
    const queue = this.#queue;
    const batch: Saved[] = [];
    this.#queue = [];
    this.#weight = 0;
    for (const recording of queue) {
      if (recording.isDiscarded) continue;
      const isToSave: boolean = !isWaiting && isDue(recording);
      isWaiting ||= isToSave && !addFacts(recording, mayWait);
      if (!isToSave || isWaiting) {
        this.#queue.push(recording);
        continue;
      }
      const saved = contain('A profile', this.#pack.bind(this, recording));
      if (saved) batch.push(saved);
    }
    if (batch.length > 0) this.#store.save(batch);
    return !isWaiting;
  }

  #pack(recording: Recording): Saved | undefined {
    try {
      const saved = isToBeStored(recording) ? this.#toSaved(recording) : undefined;
      if (recording.endedAt === undefined) return saved;
      // Work after the response may yet make it match, and the store could not give it back.
      if (!saved) recording.hold();
      const until = monotonic() + recording.settings.limits.afterResponseMs;
      recording.moveContentsTo(this.#groupUntil(until));
      return saved;
    } finally {
      recording.markSaved();
    }
  }

  #toSaved(recording: Recording): Saved {
    const { profile } = recording;
    if (recording.endedAt === undefined) profile.processKey = thisProcess();
    else if (profile.processKey) profile.processKey = undefined;
    if (profile.pageKey) Object.assign(profile, this.#pageReports.get(recording.id));
    const json = serialize(recording);
    if (recording.settings.keepCredentials && recording.endedAt !== undefined) {
      contain('Credentials', keepCredentialsOf.bind(undefined, recording));
    }
    nextSaves.set(recording, monotonic() + json.length / BYTES_PER_MS);
    return { summary: summarize(profile), json };
  }

  #groupUntil(at: number): SavedContents {
    const last = this.#groups.at(-1);
    if (last && last.clearAt >= at) return last;
    const group = { byRecording: new WeakMap(), recall: this.#recall, clearAt: at + GROUP_MS };
    this.#groups.push(group);
    return group;
  }
}

/** False while the parser is at work. After a fault, the profile is saved without them. */
function addFacts(recording: Recording, mayWait: boolean): boolean {
  if (!mayWait) contain('The source', addSourceFacts.bind(undefined, recording));
  return !mayWait || contain('The source', tryAddSourceFacts.bind(undefined, recording)) !== false;
}

/** No signal handler is added: that would change how the process ends. */
function saveBeforeExit(): void {
  // A store that writes over the network can still finish after `beforeExit`.
  process.on('beforeExit', flushAll);
  process.on('exit', saveAllAsEnded);
}

/** For a process or a thread that is about to end. */
export function saveAllAsEnded(): void {
  for (const recording of openRecordings().slice()) {
    recording.profile.aborted = true;
    recording.profile.processEnded = true;
    endRecording(recording);
  }
  flushAll();
}

function flushAll(): void {
  for (const saver of savers.values()) saver.flush();
}
