import type { PackedProfile } from '../../profile/packed.ts';
import { summarize } from '../../profile/summary.ts';
import { contain } from '../recording/contain.ts';
import { unrecorded } from '../recording/context.ts';
import { openRecordings } from '../recording/event-loop.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { OnChange, Recording } from '../recording/recording.ts';
import { bringUpToDate, serialize, toJson } from '../recording/serialize.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { monotonic, realTimers } from '../runtime/time.ts';
import { addSourceFacts, tryAddSourceFacts } from '../sources/facts.ts';
import { whenParsed } from '../sources/parsing.ts';
import { keepCredentialsOf } from './keep-credentials.ts';
import { isToBeStored } from './keep.ts';
import { LateWork } from './late-work.ts';
import { PageReports, type StoredPageReport } from './page-reports.ts';
import { thisProcess } from './processes.ts';
import { parseProfile } from './records.ts';
import { routeTableOf } from './route-tables.ts';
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
/** The pause between two saves grows with a profile's age, so a stream does not fill the store's index. */
const PAUSE_PER_AGE = 1 / 20;
const MAX_PAUSE_MS = 10_000;
/** After its end, each save leaves a whole copy in the file store, so those pauses grow faster. */
const PAUSE_PER_TIME_SINCE_END = 1;

/** When a recording that has been saved may be saved again. */
const nextSaves = new RecordingState<number>();

/** Takes recordings to a store in batches, off the requests' path. */
export class Saver {
  readonly #store: Store;
  /** An array: a `Set` under churn keeps what it once held alive until a full collection. */
  #queue: Recording[] = [];
  #timer: NodeJS.Timeout | undefined;
  /** Of the recordings that have ended since the last save. */
  #weight = 0;
  readonly #lateWork: LateWork;
  readonly #pageReports: PageReports;

  constructor(store: Store) {
    this.#store = store;
    this.#lateWork = new LateWork(store);
    this.#pageReports = new PageReports(store);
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

  addPageReport(id: string, report: StoredPageReport): Promise<void> {
    return this.#pageReports.add(id, report);
  }

  #tick(): void {
    const now = monotonic();
    const isDue = (recording: Recording): boolean => {
      const isReady =
        recording.endedAt !== undefined || now - recording.startedAt > PENDING_AFTER_MS;
      return isReady && (now >= (nextSaves.get(recording) ?? 0) || !recording.isLive());
    };
    if (!this.#save(isDue, true)) unrecorded(() => void whenParsed()?.then(() => this.#tick()));

    this.#lateWork.letGoOfExpired(now);
    if (this.#queue.length > 0 || !this.#lateWork.isEmpty) return;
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
      const isStored = isToBeStored(recording);
      if (recording.endedAt === undefined) return isStored ? this.#toSaved(recording) : undefined;
      // Work after the response may yet make a profile match `keep`.
      const saved = this.#toSaved(recording);
      if (isStored && recording.settings.keepCredentials) {
        contain('Credentials', keepCredentialsOf.bind(undefined, recording));
      }
      this.#lateWork.expectMore(recording, { json: saved.json, isStored });
      return isStored ? saved : undefined;
    } finally {
      recording.markSaved();
    }
  }

  #toSaved(recording: Recording): Saved {
    const { profile } = recording;
    if (recording.endedAt === undefined) profile.processKey = thisProcess();
    else if (profile.processKey) profile.processKey = undefined;
    this.#pageReports.copyInto(profile);
    bringUpToDate(recording);
    const routes = routeTableOf(recording.contents.routes);
    const json = toJson(recording, routes?.digest);
    nextSaves.set(
      recording,
      monotonic() + Math.max(json.length / BYTES_PER_MS, pauseOf(recording)),
    );
    return { summary: summarize(profile), json, routes };
  }
}

function pauseOf({ startedAt, endedAt }: Recording): number {
  const now = monotonic();
  const pause =
    endedAt === undefined
      ? (now - startedAt) * PAUSE_PER_AGE
      : (now - endedAt) * PAUSE_PER_TIME_SINCE_END;
  return Math.min(pause, MAX_PAUSE_MS);
}

/** False while the parser is at work. After a fault, the profile is saved without them. */
function addFacts(recording: Recording, mayWait: boolean): boolean {
  if (!mayWait) contain('The source', addSourceFacts.bind(undefined, recording));
  return !mayWait || contain('The source', tryAddSourceFacts.bind(undefined, recording)) !== false;
}
