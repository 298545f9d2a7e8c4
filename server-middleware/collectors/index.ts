import { contain } from '../recording/contain.ts';
import { shared } from '../recording/state.ts';
import type { Collector } from './collector.ts';
import { watchLibraries } from './discovery/index.ts';
import { startFallback } from './fallbacks.ts';
import { ioredis } from './redis/ioredis.ts';
import { redis } from './redis/node-redis.ts';
import { pg } from './sql/pg.ts';

export const COLLECTORS: Collector[] = [pg, ioredis, redis];

/** By collector: why a part of Node is not recorded, or '' when it is. */
export const startFailures: Map<string, string> = shared('collectors', () => new Map());

export function startCollectors(): void {
  watchLibraries(COLLECTORS.flatMap((collector) => collector.hooks ?? []));
  for (const collector of COLLECTORS) {
    if (startFailures.has(collector.name)) continue;
    startFailures.set(collector.name, contain(collector.name, () => collector.start?.()) ?? '');
    startFallback(collector);
  }
}
