/** Notices when the event loop does not turn, for as long as any recording is open. */
import { performance } from 'node:perf_hooks';
import { unrecorded } from './context.ts';
import type { Recording } from './recording.ts';
import { runQueueTime } from '../runtime/run-queue.ts';
import { shared } from './state.ts';
import { monotonic, realTimers, rounded } from '../runtime/time.ts';

const TICK_MS = 20;
const MIN_BLOCK_MS = 50;
const MAX_BLOCKS = 200;

const loop = shared('event loop', () => ({
  open: [] as Recording[],
  timer: undefined as NodeJS.Timeout | undefined,
  checkedAt: 0,
  /** The loop's idle time and the thread's time in the system's run queue, until then. */
  unblocked: 0,
  /** When `excuseTurn` was first called in this turn. */
  turnBeganAt: undefined as number | undefined,
}));

export function openRecordings(): readonly Recording[] {
  return loop.open;
}

export function watchEventLoop(recording: Recording): void {
  loop.open.push(recording);
  if (loop.timer) return;
  restart();
  loop.timer = unrecorded(() => realTimers.setInterval(tick, TICK_MS).unref());
}

export function unwatchEventLoop(recording: Recording): void {
  // A handler that blocks and then answers has ended before the timer can fire.
  noteBlock([recording]);
  const at = loop.open.indexOf(recording);
  if (at >= 0) loop.open.splice(at, 1);
}

/** Runs work of Tickwork's own, which must not be reported as the app's block. */
export function withoutBlockReport<Result>(work: () => Result): Result {
  const { checkedAt } = loop;
  const startedAt = monotonic();
  try {
    return work();
  } finally {
    // From the value before, since calls nest.
    loop.checkedAt = checkedAt + monotonic() - startedAt;
  }
}

/**
 * As `excused`, for all that runs from now until the microtasks are done, such as a chain of awaits
 * in the debug route. Gives the milliseconds for which that has run so far.
 */
export function skipBlockReportForTurn(): number {
  if (loop.turnBeganAt !== undefined) return monotonic() - loop.turnBeganAt;
  const { checkedAt } = loop;
  const beganAt = (loop.turnBeganAt = monotonic());
  const end = (): void => {
    loop.turnBeganAt = undefined;
    loop.checkedAt = Math.max(loop.checkedAt, checkedAt + monotonic() - beganAt);
  };
  // A tick that a microtask asks for comes after the last of them.
  void Promise.resolve().then(() => process.nextTick(end));
  return 0;
}

/** For Tickwork's own work that has no place to call `excused` in, such as a module's loading. */
export function skipBlockReportUntilNow(): void {
  if (loop.timer) restart();
}

function tick(): void {
  loop.open = loop.open.filter((recording) => !recording.isDiscarded);
  noteBlock(loop.open);
  restart();
  if (loop.open.length > 0) return;
  realTimers.clearInterval(loop.timer);
  loop.timer = undefined;
}

function restart(): void {
  loop.checkedAt = monotonic();
  loop.unblocked = unblockedTime();
}

/** On a busy machine a process waits for its turn, which is no fault of the app's code. */
function unblockedTime(): number {
  return performance.nodeTiming.idleTime + runQueueTime();
}

function noteBlock(recordings: Iterable<Recording>): void {
  const now = monotonic();
  if (now - loop.checkedAt < MIN_BLOCK_MS) return;
  const busy = now - loop.checkedAt - (unblockedTime() - loop.unblocked);
  if (busy < MIN_BLOCK_MS) return;
  for (const recording of recordings) {
    const duration = rounded(Math.min(busy, now - recording.startedAt));
    if (duration < MIN_BLOCK_MS) continue;
    const blocks = (recording.profile.eventLoopBlocks ??= []);
    if (blocks.length < MAX_BLOCKS)
      blocks.push({ time: recording.instant(now - duration), duration });
  }
}
