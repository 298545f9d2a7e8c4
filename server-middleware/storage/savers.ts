/** The process's savers, one for each store, and their last save. */
import { openRecordings } from '../recording/watchers/event-loop.ts';
import { endRecording } from '../recording/lifecycle.ts';
import { Saver } from './saver.ts';
import type { Store } from './store.ts';

const savers = new Map<Store, Saver>();

export function saverFor(store: Store): Saver {
  if (savers.size === 0) saveBeforeExit();
  const saver = savers.get(store) ?? new Saver(store);
  savers.set(store, saver);
  return saver;
}

/** No signal handler is added: that would change how the process ends. */
function saveBeforeExit(): void {
  // A store that writes over the network can still finish after `beforeExit`.
  process.on('beforeExit', flushAll);
  process.on('exit', saveAllAsEnded);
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

function flushAll(): void {
  for (const [store, saver] of savers) {
    saver.flush();
    store.flush?.();
  }
}
