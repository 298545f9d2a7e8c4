/** The time and the timers, taken at load, before a test can put fake ones in their place. */
import { evaluateInOwnRealm } from './own-realm.ts';

const { performance } = process.getBuiltinModule('node:perf_hooks');
const timers: typeof import('node:timers') = process.getBuiltinModule('node:timers');

type Timers = Pick<typeof timers, `${'set' | 'clear'}${'Timeout' | 'Interval'}` | 'setImmediate'>;
type Queues = Record<'nextTick' | 'queueMicrotask', (callback: () => void) => void>;

export const monotonic: () => number = performance.now.bind(performance);
export const realTimers: Timers & Queues = {
  setTimeout: timers.setTimeout,
  clearTimeout: timers.clearTimeout,
  setInterval: timers.setInterval,
  clearInterval: timers.clearInterval,
  setImmediate: timers.setImmediate,
  // Jest may have faked its sandbox's `process` before anything is loaded there.
  nextTick: process.getBuiltinModule('node:process').nextTick,
  queueMicrotask: (callback) => void Promise.resolve().then(callback),
};

let now: (() => number) | undefined;
/** A runner's configuration can fake `Date` even before Tickwork is loaded. */
export const realDate: { now(): number } = {
  now: (): number => (now ??= evaluateInOwnRealm<() => number>('Date.now'))(),
};

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => realTimers.setTimeout(resolve, milliseconds));
}

const MAX_DRIFT_MS = 5;
let epoch = performance.timeOrigin;

/** What to add to `monotonic()` for Unix milliseconds. It moves when the machine has slept. */
export function currentEpoch(): number {
  const measured = realDate.now() - monotonic();
  if (Math.abs(measured - epoch) > MAX_DRIFT_MS) epoch = measured;
  return epoch;
}

/** To the microsecond; more digits only make profiles longer. */
export function rounded(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
