import { performance } from 'node:perf_hooks';
import timers from 'node:timers';

// Taken now, before a test suite can put fake ones in their place.
const wallClock = Date.now;
export const monotonic: () => number = performance.now.bind(performance);
export const realTimers: Pick<typeof timers, 'setInterval' | 'clearInterval' | 'setImmediate'> = {
  setInterval: timers.setInterval,
  clearInterval: timers.clearInterval,
  setImmediate: timers.setImmediate,
};

const MAX_DRIFT_MS = 5;
let epoch = performance.timeOrigin;

/** What to add to `monotonic()` for Unix milliseconds. It moves when the machine has slept. */
export function currentEpoch(): number {
  const measured = wallClock() - monotonic();
  if (Math.abs(measured - epoch) > MAX_DRIFT_MS) epoch = measured;
  return epoch;
}

/** To the microsecond; more digits only make profiles longer. */
export function rounded(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
