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

/**
 * A queue ignores a job whose id it has already, and the profile of that one has an earlier time in its
 * id. It is the same job for certain only if it was still waiting or running when the second was added.
 */
export async function findOriginal(store: Store, jobId: string): Promise<string | undefined> {
  const ending = /^\d+-\d{4}(-0-\d+-\d+)$/.exec(jobId)?.[1];
  if (!ending) return undefined;
  const addedAt = startOf(jobId);
  const [original] = await store.list({
    limit: 1,
    where: ({ id, time, duration }) =>
      id.endsWith(ending) && startOf(id) < addedAt && addedAt <= time * 1000 + duration,
  });
  return original?.id;
}
