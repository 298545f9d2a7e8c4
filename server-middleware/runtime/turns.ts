/** Tickwork shares the app's thread, so long work gives way to the app between its steps. */
import type { Steps } from '../../profile/steps.ts';
import { skipBlockReportForTurn } from './own-work.ts';
import { realTimers } from './time.ts';

export const MAX_TURN_MS = 10;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => realTimers.setImmediate(resolve));
}

/** Waits for the next turn of the event loop if this one has been long. */
export async function giveWay(): Promise<void> {
  if (skipBlockReportForTurn() <= MAX_TURN_MS) return;
  await nextTurn();
  skipBlockReportForTurn();
}

export async function inTurns<Result>(steps: Steps<Result>): Promise<Result> {
  for (;;) {
    if (skipBlockReportForTurn() > MAX_TURN_MS) await giveWay();
    const step = steps.next();
    if (step.done) return step.value;
  }
}
