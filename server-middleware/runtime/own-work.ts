/** Counts the time that Tickwork's own work takes, so that it is not reported as the app's block. */
import { monotonic, realTimers } from './time.ts';

let total = 0;
let depth = 0;
/** When `skipBlockReportForTurn` was first called in this turn of the event loop. */
let turnBeganAt: number | undefined;

/** In milliseconds, since the process began. */
export function ownWorkTime(): number {
  return total;
}

export function isInOwnWork(): boolean {
  return depth > 0;
}

export function withoutBlockReport<Result>(work: () => Result): Result {
  const before = total;
  const startedAt = monotonic();
  depth++;
  try {
    return work();
  } finally {
    depth--;
    // Counting from the earlier total keeps a nested call from being counted twice.
    total = before + monotonic() - startedAt;
  }
}

/**
 * Counts all that runs from now until the microtasks are done, such as a chain of awaits in the
 * debug route. Returns the milliseconds for which that has run so far.
 */
export function skipBlockReportForTurn(): number {
  if (turnBeganAt !== undefined) return monotonic() - turnBeganAt;
  const [before, beganAt] = [total, (turnBeganAt = monotonic())];
  const end = (): void => {
    turnBeganAt = undefined;
    total = Math.max(total, before + monotonic() - beganAt);
  };
  // A tick that a microtask asks for runs after the last microtask.
  void Promise.resolve().then(() => realTimers.nextTick(end));
  return 0;
}
