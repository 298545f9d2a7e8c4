/** The part of a recording that is let go some time after its save. */
import {
  LISTS_WITH_ORIGINS,
  type PackedProfile,
  type ProfileFields,
} from '../../profile/packed.ts';
import type { Timed } from '../../profile/profile.ts';
import type { Settings } from '../options.ts';
import type { Trace } from './origins/trace.ts';
import { Secrets } from './secrets/secrets.ts';

export interface Contents {
  /** Undefined while only the store has it. */
  profile: ProfileFields | undefined;
  secrets: Secrets;
  /** An entry's `origin` is an index into this list. */
  traces: Trace[];
  /** The route table as JSON, which an adapter makes once for all its profiles. */
  routes: string;
  /** The app's answer as it was sent, in place of `responseBody`, while nothing in it has to change. */
  responseJson: string | undefined;
  /** Work that waits for the next save. */
  deferred: (() => void)[];
  /** What other modules keep for the length of a recording, by the index of their `RecordingState`. */
  states: unknown[];
}

/**
 * Holds the contents of saved recordings for as long as work after the response may add to them. A
 * timer or a pooled socket may refer to a recording for good, so the recording cannot hold them
 * itself, and a `WeakRef` would keep them until a full collection.
 */
export interface SavedContents {
  /** Undefined once the time is over. */
  byRecording: WeakMap<object, Contents> | undefined;
  /** A finished profile leaves the heap, and this reads it back. Null when it is gone. */
  recall(recording: { id: string }): PackedProfile | null;
}

export function newContents(profile: ProfileFields, { mask }: Settings): Contents {
  return {
    profile,
    secrets: new Secrets(mask),
    traces: [],
    routes: '[]',
    responseJson: undefined,
    deferred: [],
    states: [],
  };
}

/** A profile with a pending entry stays, because whoever completes that entry holds its object. */
export function dropFinishedProfile(contents: Contents): void {
  const { profile } = contents;
  if (!profile || profile.timelineData.some((event) => event.pending)) return;
  if (pendingEntries(profile).length > 0) return;
  contents.profile = contents.responseJson = undefined;
  // Garbage in the old generation keeps all that it refers to until a full collection.
  for (const list of LISTS_WITH_ORIGINS) if (profile[list]?.length) profile[list].length = 0;
  profile.headers = profile.responseHeaders = {};
}

/** The calls that have had no answer yet. */
export function pendingEntries(profile: ProfileFields): Timed[] {
  const pending: Timed[] = [];
  for (const list of LISTS_WITH_ORIGINS) {
    const entries = profile[list] as Timed[] | undefined;
    if (entries?.length) for (const entry of entries) if (entry.pending) pending.push(entry);
  }
  return pending;
}
