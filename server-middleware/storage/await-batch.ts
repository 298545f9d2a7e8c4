import type { PackedProfile } from '../../profile/packed.ts';
import { monotonic, realDate, sleep } from '../runtime/time.ts';
import { isFromThisProcess, startOf } from './ids.ts';

const POLL_MS = 40;
/** Every process saves within a second. */
const MISSING_MS = 1200;
/** Shorter, because a profile that says it is pending usually is. */
const PENDING_MS = 400;
const RECENT_MS = 3_600_000;

/**
 * A client may ask one worker for a profile that still waits in another's batch. The pid cannot
 * rule that out for a missing one: in containers, every worker has the same.
 */
export async function awaitBatch(
  id: string,
  read: () => PackedProfile | null | Promise<PackedProfile | null>,
): Promise<PackedProfile | null> {
  const began = monotonic();
  for (;;) {
    const profile = await read();
    if (monotonic() - began >= patienceFor(id, profile)) return profile;
    await sleep(POLL_MS);
  }
}

function patienceFor(id: string, profile: PackedProfile | null): number {
  if (profile) return profile.pending && !isFromThisProcess(id) ? PENDING_MS : 0;
  return realDate.now() - startOf(id) < RECENT_MS ? MISSING_MS : 0;
}
