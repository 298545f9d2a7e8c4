import type { PackedProfile } from '../../profile/packed.ts';
import type { Steps } from '../../profile/steps.ts';
import { contain, noteFault } from '../recording/contain.ts';
import { unrecorded } from '../recording/context.ts';
import { openRecordings } from '../recording/watchers/event-loop.ts';
import type { OnChange, Recording } from '../recording/recording.ts';
import { bringUpToDate, isLarge, toJson, toJsonInSteps } from '../recording/saving/serialize.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { monotonic, realTimers } from '../runtime/time.ts';
import { inTurns, MAX_TURN_MS, nextTurn } from '../runtime/turns.ts';
import { addSourceFacts, tryAddSourceFacts } from '../sources/facts.ts';
import { whenParsed } from '../sources/parsing.ts';
import { LateWork } from './late-work.ts';
import { lastPacks, nextSaves, Packer } from './packer.ts';
import { PageReports, type StoredPageReport } from './page-reports.ts';
import { parseProfile } from './records.ts';
import type { Saved, Store } from './store.ts';

const TICK_MS = 200;
/** Under load a batch is saved early, while its objects are still young and cheap to collect. */
const FULL_BATCH = 20;
/** So many queries and commands count as one more profile. */
const ENTRIES_PER_PROFILE = 25;
/** A request that runs this long is saved as pending. */
const PENDING_AFTER_MS = 700;
/** A running request with no new entries is saved again so often, in case its process is killed. */
const SILENT_PAUSE = { leastMs: 1000, perAge: 1 / 10 };
const MAX_WAITING = { all: 500, large: 3 };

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
  readonly #packer: Packer;
  /** A large profile that is being packed. The others wait for it, so that their order holds. */
  #large: Steps<Saved | undefined> | undefined;
  #isTickDue = false;

  constructor(store: Store) {
    this.#store = store;
    this.#lateWork = new LateWork(store);
    this.#pageReports = new PageReports(store);
    this.#packer = new Packer(this.#lateWork, this.#pageReports);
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

  /** As `flush`, but the app keeps its thread while source files are parsed or a large profile is packed. */
  async flushInSlices(): Promise<void> {
    const askedAt = monotonic();
    const isDue = (recording: Recording): boolean =>
      recording.endedAt !== undefined && (lastPacks.get(recording) ?? 0) < askedAt;
    while (!this.#save(isDue, true)) await whenReady();
  }

  /** An open recording as it stands. A save for each reader would fill the store with copies. */
  async running(id: string): Promise<PackedProfile | null> {
    const recording = openRecordings().find((open) => open.id === id);
    if (recording?.onChange !== this.onChange || recording.isDiscarded) return null;
    // Its end may be saved meanwhile, and it must stay on the heap until this has read it.
    recording.hold();
    try {
      return await unrecorded(() => inTurns(readInSteps(recording)));
    } catch (error) {
      return noteFault('A profile', error, undefined) ?? null;
    } finally {
      recording.release();
    }
  }

  addPageReport(id: string, report: StoredPageReport): Promise<void> {
    return this.#pageReports.add(id, report);
  }

  #tick(): void {
    const now = monotonic();
    const hasOpen = this.#queueSilent(now);
    const isDue = (recording: Recording): boolean => {
      const isReady =
        recording.endedAt !== undefined || now - recording.startedAt > PENDING_AFTER_MS;
      return isReady && (now >= (nextSaves.get(recording) ?? 0) || !recording.isLive());
    };
    if (!this.#save(isDue, true)) return this.#tickWhenReady();

    this.#lateWork.letGoOfExpired(now);
    if (hasOpen || this.#queue.length > 0 || !this.#lateWork.isEmpty) return;
    realTimers.clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Returns whether any recording of this saver is open. */
  #queueSilent(now: number): boolean {
    const open = openRecordings().filter(
      (one) => one.onChange === this.onChange && !one.isDiscarded,
    );
    for (const recording of open) {
      if (recording.hasUnsavedChanges) continue;
      const pause = Math.max(
        SILENT_PAUSE.leastMs,
        (now - recording.startedAt) * SILENT_PAUSE.perAge,
      );
      if (now - (lastPacks.get(recording) ?? now) >= pause) recording.changed();
    }
    return open.length > 0;
  }

  #tickWhenReady(): void {
    if (this.#isTickDue) return;
    this.#isTickDue = true;
    const tick = (): void => {
      this.#isTickDue = false;
      this.#tick();
    };
    unrecorded(() => void whenReady().then(tick));
  }

  /** With `mayWait`, it returns false where it stops for the parser, or pauses in a large profile. */
  #save(isDue: (recording: Recording) => boolean, mayWait = false): boolean {
    return unrecorded(() => withoutBlockReport(this.#saveBatch.bind(this, isDue, mayWait)));
  }

  #saveBatch(isDue: (recording: Recording) => boolean, mayWait: boolean): boolean {
    const hadLarge = this.#large !== undefined;
    const maySlice = mayWait && !this.#isFallingBehind();
    if (!this.#continueLarge(maySlice) || (hadLarge && maySlice)) return false;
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
      if (maySlice && isLarge(recording)) {
        this.#large = this.#packer.packInSteps(recording);
        isWaiting = true;
        continue;
      }
      const saved = contain('A profile', this.#packer.pack.bind(this.#packer, recording));
      if (saved) batch.push(saved);
    }
    if (batch.length > 0) this.#store.save(batch);
    return !isWaiting;
  }

  /** Recordings that come faster than they are packed would fill the heap. */
  #isFallingBehind(): boolean {
    const ended = this.#queue.filter(
      ({ endedAt, isDiscarded }) => endedAt !== undefined && !isDiscarded,
    );
    return ended.length > MAX_WAITING.all || ended.filter(isLarge).length > MAX_WAITING.large;
  }

  /** Returns false if it has paused before the end. */
  #continueLarge(mayWait: boolean): boolean {
    const pauseAt = mayWait ? monotonic() + MAX_TURN_MS : Infinity;
    while (this.#large) {
      if (monotonic() > pauseAt) return false;
      const step = contain('A profile', () => this.#large?.next());
      if (step && !step.done) continue;
      this.#large = undefined;
      if (step?.value) this.#store.save([step.value]);
    }
    return true;
  }
}

function* readInSteps(recording: Recording): Steps<PackedProfile | null> {
  tryAddSourceFacts(recording);
  bringUpToDate(recording);
  const json = isLarge(recording) ? yield* toJsonInSteps(recording) : toJson(recording);
  yield;
  return parseProfile(recording.id, json);
}

function whenReady(): Promise<void> {
  return whenParsed() ?? nextTurn();
}

/** False while the parser is at work. After a fault, the profile is saved without them. */
function addFacts(recording: Recording, mayWait: boolean): boolean {
  if (!mayWait) contain('The source', addSourceFacts.bind(undefined, recording));
  return !mayWait || contain('The source', tryAddSourceFacts.bind(undefined, recording)) !== false;
}
