import type { CacheQuery } from '../../../profile/profile.ts';
import type { Recording } from '../recording.ts';

/** Adds to the totals, and tells whether the list has room for an entry. */
export function countCacheUse(
  recording: Recording,
  type: CacheQuery['type'],
  duration: number,
): boolean {
  const { profile } = recording;
  profile.cacheReads = (profile.cacheReads ?? 0) + Number(type === 'hit' || type === 'miss');
  profile.cacheHits = (profile.cacheHits ?? 0) + Number(type === 'hit');
  profile.cacheWrites = (profile.cacheWrites ?? 0) + Number(type === 'write');
  profile.cacheDeletes = (profile.cacheDeletes ?? 0) + Number(type === 'delete');
  profile.cacheTime = (profile.cacheTime ?? 0) + duration;
  return recording.admits('cacheQueries');
}
