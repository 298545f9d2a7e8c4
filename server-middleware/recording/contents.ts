/** What is kept of a recording between its save and the end of the time for late work. */
import { LISTS_WITH_ORIGINS, type PackedProfile } from '../../profile/packed.ts';
import type { Trace } from './origins/trace.ts';
import type { Secrets } from './secrets/secrets.ts';

export interface Contents {
  /** Undefined while only the store has it. */
  profile: PackedProfile | undefined;
  secrets: Secrets;
  /** What entries' `origin` indexes refer to. */
  sites: Trace[];
  /** Work that `defer` has put off. */
  deferred: (() => void)[];
  /** What an adapter or collector keeps for the length of a recording, by a key of its own. */
  notes: Map<unknown, unknown>;
}

/** Reads a saved profile back. Null when it has been pruned or cleared. */
export type Recall = (id: string) => PackedProfile | null;

/**
 * A timer or a pooled socket may refer to a recording for good; its contents go when the shelf is
 * cleared. A `WeakRef` would keep them all until a full collection.
 */
export interface Shelf {
  /** By recording. */
  contents: WeakMap<object, Contents> | undefined;
  /** Where a store can do this, a profile at rest is not kept in memory at all. */
  recall: Recall | undefined;
}

/** Not while an entry is pending: whoever is to complete it holds that very object. */
export function dropProfileAtRest(contents: Contents): void {
  const { profile } = contents;
  if (!profile || profile.timelineData.some(isPending)) return;
  if (LISTS_WITH_ORIGINS.some((list) => profile[list]?.some(isPending))) return;
  contents.profile = undefined;
  // Garbage in the old generation keeps all that it refers to until a full collection.
  for (const list of LISTS_WITH_ORIGINS) if (profile[list]?.length) profile[list].length = 0;
  profile.headers = profile.responseHeaders = {};
}

function isPending(entry: object): boolean {
  return 'pending' in entry && entry.pending === true;
}
