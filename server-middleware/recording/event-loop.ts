/** Notices when the event loop does not turn, for as long as any recording is open. */
import { performance } from 'node:perf_hooks';
import { ownWorkTime } from '../runtime/own-work.ts';
import { runQueueTime } from '../runtime/run-queue.ts';
import { monotonic, realTimers, rounded } from '../runtime/time.ts';
import { unrecorded } from './context.ts';
import type { Recording } from './recording.ts';

const TICK_MS = 20;
const MIN_BLOCK_MS = 50;
const MAX_BLOCKS = 200;

const loop = {
  open: [] as Recording[],
  timer: undefined as NodeJS.Timeout | undefined,
  checkedAt: 0,
  /** What `unblockedTime` gave at `checkedAt`. */
  unblocked: 0,
  pauses: 0,
};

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

/** For Tickwork's own work that cannot be wrapped in `withoutBlockReport`, such as a module's loading. */
export function skipBlockReportUntilNow(): void {
  if (loop.timer) restart();
}

/** No block is reported, in any recording, until the returned function is called. */
export function pauseBlockReport(): () => void {
  if (loop.timer) noteBlock(loop.open);
  loop.pauses++;
  let isPaused = true;
  return () => {
    if (!isPaused) return;
    isPaused = false;
    loop.pauses--;
    skipBlockReportUntilNow();
  };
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
  // Deno does not tell the idle time.
  return (performance.nodeTiming?.idleTime || 0) + runQueueTime() + ownWorkTime();
}

function noteBlock(recordings: Iterable<Recording>): void {
  const now = monotonic();
  if (loop.pauses > 0 || now - loop.checkedAt < MIN_BLOCK_MS) return;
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
