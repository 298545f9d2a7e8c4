/** The process's savers, one for each store, and their last save. */
import { openRecordings } from '../recording/watchers/event-loop.ts';
import { endRecording, observers } from '../recording/lifecycle.ts';
import { unrecorded } from '../recording/context.ts';
import { IS_UNDER_CHECK } from '../runtime/check-mode.ts';
import { realTimers } from '../runtime/time.ts';
import { Saver } from './saver.ts';
import type { Store } from './store.ts';

const savers = new Map<Store, Saver>();

export function saverFor(store: Store): Saver {
  if (savers.size === 0) saveBeforeExit();
  const saver = savers.get(store) ?? new Saver(store);
  savers.set(store, saver);
  return saver;
}

/** Outside a check, no signal handler is added: that would change how the process ends. */
function saveBeforeExit(): void {
  // A store that writes over the network can still finish after `beforeExit`.
  process.on('beforeExit', flushAll);
  process.on('exit', saveAllAsEnded);
  if (IS_UNDER_CHECK) saveEachAtOnce();
}

/** A suite kills its server as soon as it has the last answer, and a check must not miss that request. */
function saveEachAtOnce(): void {
  let hasServed = false;
  observers.add({
    ended({ profile }) {
      if (profile.type === 'test') return;
      unrecorded(() => realTimers.setImmediate(flushAll));
    },
    begun({ profile }) {
      if (profile.type === 'test' || profile.type === 'command' || hasServed) return;
      hasServed = true;
      for (const signal of ['SIGTERM', 'SIGINT'] as const) {
        process.prependOnceListener(signal, () => {
          flushAll();
          // With no listener of the app's, the signal ends the process as it would have.
          if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
        });
      }
    },
  });
}

/** For a process or a thread that is about to end. */
export function saveAllAsEnded(): void {
  for (const recording of openRecordings().slice()) {
    recording.profile.aborted = true;
    recording.profile.processEnded = true;
    endRecording(recording);
  }
  flushAll();
}

export function flushAll(): void {
  for (const [store, saver] of savers) {
    saver.flush();
    store.flush?.();
  }
}
