import {
  type Interval,
  intervalOf,
  responseInterval,
  unionLength,
  waitInterval,
} from '../../../profile/timeline/intervals.ts';
import type { Profile } from '../../../profile/profile.ts';

export interface TimeShare {
  kind: 'db' | 'wait' | 'redis' | 'http' | 'app';
  ms: number;
}

/**
 * Where the response's time went. Work overlaps, so a moment counts once, for the first kind that
 * was under way in it, and the shares add up to the whole.
 */
export function timeShares(profile: Profile): TimeShare[] {
  const response = responseInterval(profile);
  const waits = profile.databaseQueries.filter(({ wait }) => wait);
  const kinds: [TimeShare['kind'], Interval[]][] = [
    ['db', profile.databaseQueries.map(intervalOf)],
    ['wait', waits.map(waitInterval)],
    ['redis', profile.redisCommands.map(intervalOf)],
    ['http', (profile.httpRequests ?? []).map(intervalOf)],
  ];

  const shares: TimeShare[] = [];
  let counted: Interval[] = [];
  let covered = 0;
  for (const [kind, intervals] of kinds) {
    if (intervals.length === 0) continue;
    counted = counted.concat(intervals);
    const ms = unionLength(counted, response) - covered;
    shares.push({ kind, ms });
    covered += ms;
  }
  shares.push({ kind: 'app', ms: profile.responseDuration - covered });
  return shares.filter(({ ms }) => ms >= 0.005);
}
