import type { ProfileLink } from '../../profile/profile.ts';
import { startOf } from './ids.ts';
import type { Store } from './store.ts';

/** A job may be added by work that outlives its response, and hosts' clocks differ. */
const SLACK_MS = 15_000;
const MAX_CANDIDATES = 100;

/**
 * The profile that added a job. The job carries nothing of ours, but its profile's id tells when
 * it was added, and ends with the number of the attempt.
 */
export async function findParent(store: Store, jobId: string): Promise<ProfileLink | null> {
  const firstAttempt = jobId.replace(/\d+$/, '1');
  const addedAt = startOf(jobId);
  const candidates = await store.list({
    limit: MAX_CANDIDATES,
    where: ({ jobs, time, duration }) =>
      Boolean(jobs) && time * 1000 < addedAt + 1000 && addedAt < time * 1000 + duration + SLACK_MS,
  });
  for (const { id } of candidates.reverse()) {
    const jobs = (await store.get(id))?.queueJobs;
    if (jobs?.some((job) => job.id === firstAttempt)) return { id, url: null, path: null };
  }
  return null;
}
