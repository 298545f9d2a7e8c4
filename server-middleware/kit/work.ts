/** Gives a bar to work that is neither a query nor a call to a server, such as hashing a password. */
import { contain } from '../recording/contain.ts';
import { currentScope, type Scope } from '../recording/context.ts';
import { addFinishedEvent } from '../recording/entries/finished-events.ts';
import { isBackgroundWork } from '../recording/entries/origin.ts';
import { type CallSite, captureCallSite } from '../recording/origins/call-site.ts';
import { framesOf, stackClass } from '../recording/origins/stack.ts';
import type { Outcome } from '../recording/outcome.ts';
import { isInOwnWork } from '../runtime/own-work.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import { runQueueTime } from '../runtime/run-queue.ts';
import { monotonic } from '../runtime/time.ts';
import { recordCalls } from './calls.ts';

/** A synchronous call gets a stack and a bar only once it has taken this long. */
const SLOW_SYNC_MS = 20;
const LOADER_DEPTH = 40;

/** One timed function often calls another, as `readFileSync` calls `readSync`. */
let isInSyncCall = false;

/** Reading the run queue's time is a system call, so one reading serves for this long. */
const READING_MS = 2;
const runQueue = { ms: 0, readAt: -Infinity };

/** Gives the `startedAt` for `noteSyncCall`. */
export function beginSyncCall(): number {
  const now = monotonic();
  if (now - runQueue.readAt > READING_MS)
    Object.assign(runQueue, { ms: runQueueTime(), readAt: now });
  return now;
}

export function timeSyncCalls(
  owner: object,
  name: string,
  label: string | ((args: unknown[]) => string),
): void {
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      if (isInSyncCall || !currentScope()) return method.apply(this, args);
      isInSyncCall = true;
      const startedAt = beginSyncCall();
      try {
        return method.apply(this, args);
      } finally {
        isInSyncCall = false;
        noteSyncCall(label, startedAt, args);
      }
    };
  });
}

/** For a synchronous call that has just ended, and that is still on the stack. */
export function noteSyncCall(
  label: string | ((args: unknown[]) => string),
  startedAt: number,
  args: unknown[] = [],
): void {
  if (isInSyncCall || monotonic() - startedAt < SLOW_SYNC_MS || isInOwnWork()) return;
  const scope = currentScope();
  // On a busy machine a process waits for its turn, which is no fault of the call.
  if (!scope || monotonic() - startedAt - (runQueueTime() - runQueue.ms) < SLOW_SYNC_MS) return;
  contain('A synchronous call', () => {
    // A script's own code runs under the loader too.
    if (scope.recording.profile.type !== 'command' && isLoadingModule()) return;
    const name = typeof label === 'string' ? label : label(args);
    addFinishedEvent(scope, 'sync', name, startedAt, captureCallSite(scope.mark));
  });
}

function isLoadingModule(): boolean {
  return framesOf(new (stackClass(LOADER_DEPTH))()).some(
    (frame) => !frame.isAsync() && frame.getFileName()?.startsWith('node:internal/modules/'),
  );
}

/** The sites of the calls that are running. One timed function may call another, as `compare` calls `hash`. */
const runningCalls = new WeakSet<CallSite>();

/** For a method that answers by promise or by callback. */
export function timeAsyncCalls(owner: object, name: string, label: string): void {
  recordCalls(owner as Methods, name, {
    describe: (_self, _args, scope) =>
      scope?.mark && runningCalls.has(scope.mark) ? undefined : label,
    takesCallback: true,
    marks: true,
    begin,
  });
}

/** For work that begins in the running call. It gets its bar when it ends. */
export function beginWork(label: string): Outcome | undefined {
  const scope = currentScope();
  const site = scope && captureCallSite(scope.mark);
  return site && !isBackgroundWork(scope, site) ? begin(scope, label, site) : undefined;
}

function begin(scope: Scope, label: string, site: CallSite): Outcome {
  const startedAt = monotonic();
  let hasEnded = false;
  runningCalls.add(site);
  const end = (): void => {
    runningCalls.delete(site);
    if (hasEnded || !scope.recording.isLive()) return;
    hasEnded = true;
    contain(label, () => addFinishedEvent(scope, 'work', label, startedAt, site), scope.recording);
  };
  return { succeed: end, fail: end };
}
