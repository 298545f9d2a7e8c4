import { contain } from './contain.ts';
import type { Recording } from './recording.ts';

/** A waiting closure or stack keeps the app's objects alive, so only so many may wait. */
const MAX_WAITING = 64;

/**
 * Puts work off until the next save, to keep it off the request's path. It is done in order. For
 * frequent work give a bound function: V8 forgets a closure's optimised code when none is alive.
 */
export function defer(recording: Recording, work: () => void): void {
  if (recording.deferred.length >= MAX_WAITING) runWaiting(recording);
  recording.deferred.push(work);
}

/** Also has the adapter add what it knows so far. */
export function runDeferred(recording: Recording): void {
  if (recording.catchUp) contain('Part of a request', recording.catchUp, recording);
  runWaiting(recording);
}

export function runWaiting(recording: Recording): void {
  for (const work of recording.deferred.splice(0)) contain('Part of a request', work, recording);
}
