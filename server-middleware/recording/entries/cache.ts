import type { CacheQuery } from '../../../profile/profile.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { Outcome } from '../outcome.ts';
import type { Recording } from '../recording.ts';
import { maskCached } from '../secrets/redis.ts';
import { withRoom } from '../values/budget.ts';
import { labelOf } from '../values/inspect.ts';
import { hasCut, snapshot } from '../values/snapshot.ts';
import { uncutSnapshot } from '../values/uncut.ts';
import { addFrom } from './origin.ts';

/** What one call of a cache library did with one key. */
export interface CacheUse {
  type: CacheQuery['type'];
  key: unknown;
  value?: unknown;
  /** In milliseconds. */
  ttl?: unknown;
}

/** The calls of cache libraries. The Redis commands behind them are not counted as uses again. */
const cacheCalls = new WeakSet<CallSite>();

export function isInCacheCall({ mark }: Scope): boolean {
  return mark !== undefined && cacheCalls.has(mark);
}

/** `readUses` is given the call's result. Run the call with `site` as its mark. */
export function beginCacheCall(
  { recording, parent }: Scope,
  site: CallSite,
  connection: string,
  readUses: (result: unknown) => CacheUse[],
): Outcome {
  cacheCalls.add(site);
  const startedAt = monotonic();
  const addAll = (uses: CacheUse[]): void => {
    const duration = rounded((monotonic() - startedAt) / uses.length);
    for (const { type, key, value, ttl } of uses) {
      const isKept = countCacheUse(recording, type, duration);
      const { secrets } = recording;
      const label = labelOf(key);
      const shownKey = secrets.inText(label);
      const budget = isKept ? recording : withRoom(recording, 0);
      const copied = value === undefined ? null : snapshot(value, budget);
      if (hasCut(copied) && secrets.names?.mayBeIn(label)) {
        maskCached(label, uncutSnapshot(value, secrets), secrets);
      }
      if (!isKept) continue;
      addFrom(site, recording, 'cacheQueries', {
        type,
        key: shownKey,
        value: maskCached(label, copied, secrets),
        expiration: typeof ttl === 'number' && ttl > 0 ? ttl / 1000 : null,
        time: recording.instant(startedAt),
        duration,
        connection,
        parent,
        origin: 0,
      });
    }
  };
  return {
    succeed: (result) => contain('A cache call', () => addAll(readUses(result)), recording),
    fail() {},
  };
}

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
