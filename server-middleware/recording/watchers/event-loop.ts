/** Notices when the event loop does not turn, for as long as any recording is open. */
import { performance } from 'node:perf_hooks';
import { ownWorkTime } from '../../runtime/own-work.ts';
import { runQueueTime } from '../../runtime/run-queue.ts';
import { monotonic, realTimers, rounded } from '../../runtime/time.ts';
import { unrecorded } from '../context.ts';
import type { Recording } from '../recording.ts';

const TICK_MS = 20;
const MIN_BLOCK_MS = 50;
const MIN_DEV_SERVER_MS = 5;
const MAX_BLOCKS = 200;

const loop = {
  open: [] as Recording[],
  timer: undefined as NodeJS.Timeout | undefined,
  checkedAt: 0,
  /** What `unblockedTime` gave at `checkedAt`. */
  unblocked: 0,
  /** The part of that in which the process had nothing to do. */
  idle: 0,
  pauses: 0,
  renders: 0,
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
  return beginDevServerWork('pauses');
}

/** Until the returned function is called, a dev server renders a page, and shares the thread with the app. */
export function beginDevRender(): () => void {
  return beginDevServerWork('renders');
}

function beginDevServerWork(kind: 'pauses' | 'renders'): () => void {
  const check = (): void => {
    if (loop.timer) noteBlock(loop.open);
    skipBlockReportUntilNow();
  };
  check();
  loop[kind]++;
  let isOpen = true;
  return () => {
    if (!isOpen) return;
    isOpen = false;
    check();
    loop[kind]--;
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
  loop.idle = idleTime();
}

/** On a busy machine a process waits for its turn, which is no fault of the app's code. */
function unblockedTime(): number {
  return idleTime() + runQueueTime() + ownWorkTime();
}

/** Deno does not tell it. */
function idleTime(): number {
  return performance.nodeTiming?.idleTime || 0;
}

function noteBlock(recordings: Recording[]): void {
  const now = monotonic();
  if (loop.pauses + loop.renders > 0) noteDevServerBlock(recordings, now);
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

/** Short stretches count too: a query's answer waits behind each of them. */
function noteDevServerBlock(recordings: Recording[], now: number): void {
  const busy = now - loop.checkedAt - (idleTime() - loop.idle);
  for (const recording of recordings) {
    const duration = rounded(Math.min(busy, now - recording.startedAt));
    if (duration < MIN_DEV_SERVER_MS) continue;
    const blocks = (recording.profile.devServerBlocks ??= []);
    const time = recording.instant(now - duration);
    const last = blocks.at(-1);
    const isNext = last && (time - last.time) * 1000 - last.duration < MIN_DEV_SERVER_MS;
    if (last && (isNext || blocks.length >= MAX_BLOCKS)) {
      last.duration = rounded((time - last.time) * 1000 + duration);
    } else blocks.push({ time, duration });
  }
}
