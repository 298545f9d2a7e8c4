/** Turns a recording into what a store is given, and says when it may be saved again. */
import type { Steps } from '../../profile/steps.ts';
import { summarize } from '../../profile/summary.ts';
import { contain } from '../recording/contain.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { bringUpToDate, toJson, toJsonInSteps } from '../recording/saving/serialize.ts';
import { monotonic } from '../runtime/time.ts';
import { keepCredentialsOf } from './keep-credentials.ts';
import { isToBeStored } from './keep.ts';
import type { LateWork } from './late-work.ts';
import type { PageReports } from './page-reports.ts';
import { thisProcess } from './processes.ts';
import { routeTableOf } from './route-tables.ts';
import type { RouteTable, Saved } from './store.ts';

/** Each save writes the whole profile again, so one that keeps changing is held to this rate. */
const BYTES_PER_MS = 200;
/** The pause between two saves grows with a profile's age, so a stream does not fill the store's index. */
const PAUSE_PER_AGE = 1 / 20;
const MAX_PAUSE_MS = 10_000;

/** When a recording that has been saved may be saved again. */
export const nextSaves: RecordingState<number> = new RecordingState();
/** When its last save began. */
export const lastPacks: RecordingState<number> = new RecordingState();

interface Packing {
  isStored: boolean;
  hasEnded: boolean;
  routes: RouteTable | undefined;
}

export class Packer {
  readonly #lateWork: LateWork;
  readonly #pageReports: PageReports;

  constructor(lateWork: LateWork, pageReports: PageReports) {
    this.#lateWork = lateWork;
    this.#pageReports = pageReports;
  }

  /** Undefined for a profile that `keep` turns down. */
  pack(recording: Recording): Saved | undefined {
    const packing = this.#begin(recording);
    return packing && this.#end(recording, packing, toJson(recording, packing.routes?.digest));
  }

  /** As `pack`, for a large profile. What is added to it meanwhile waits for its next save. */
  *packInSteps(recording: Recording): Steps<Saved | undefined> {
    const packing = this.#begin(recording);
    if (!packing) return undefined;
    const steps = toJsonInSteps(recording, packing.routes?.digest);
    // The first step masks the fields of the summary, which must be of the same moment as the rest.
    steps.next();
    const summary = summarize(recording.profile);
    const json = yield* steps;
    yield;
    return recording.isDiscarded ? undefined : this.#end(recording, packing, json, summary);
  }

  #begin(recording: Recording): Packing | undefined {
    try {
      const isStored = isToBeStored(recording);
      const hasEnded = recording.endedAt !== undefined;
      // An ended one is packed all the same, since work after the response may yet make it match.
      if (!isStored && !hasEnded) return undefined;
      const { profile } = recording;
      if (!hasEnded) profile.processKey = thisProcess();
      else if (profile.processKey) profile.processKey = undefined;
      profile.savedAt = recording.instant();
      this.#pageReports.copyInto(profile);
      bringUpToDate(recording);
      return { isStored, hasEnded, routes: routeTableOf(recording.contents.routes) };
    } finally {
      lastPacks.set(recording, monotonic());
      recording.markSaved();
    }
  }

  #end(
    recording: Recording,
    { isStored, hasEnded, routes }: Packing,
    json: string,
    summary = summarize(recording.profile),
  ): Saved | undefined {
    // One that has ended between two steps is due again at once.
    if (hasEnded || recording.endedAt === undefined) {
      const pause = Math.max(json.length / BYTES_PER_MS, pauseOf(recording));
      nextSaves.set(recording, monotonic() + pause);
    }
    if (hasEnded && isStored && recording.settings.keepCredentials) {
      contain('Credentials', keepCredentialsOf.bind(undefined, recording));
    }
    if (hasEnded && !recording.hasUnsavedChanges) {
      this.#lateWork.expectMore(recording, { json, isStored });
    }
    return isStored ? { summary, json, routes } : undefined;
  }
}

/** After its end, each save leaves a whole copy in the file store, so those pauses double. */
function pauseOf({ startedAt, endedAt }: Recording): number {
  const now = monotonic();
  const pause = endedAt === undefined ? (now - startedAt) * PAUSE_PER_AGE : now - endedAt;
  return Math.min(pause, MAX_PAUSE_MS);
}
