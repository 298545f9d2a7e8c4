/** How every recording begins and ends, whatever it is of. */
import type { Profile } from '../../profile/profile.ts';
import type { Settings } from '../options.ts';
import { contain } from './contain.ts';
import { currentScope, scopeOf, runInScope } from './context.ts';
import { addThrown } from './entries/log.ts';
import { withoutBlockReport, unwatchEventLoop, watchEventLoop } from './event-loop.ts';
import { observeCall } from './outcome.ts';
import { retryPostponedPatches } from '../runtime/patch.ts';
import { type OnChange, Recording } from './recording.ts';
import { shared } from './state.ts';

/** Where recordings get their settings from, and where they go. */
export interface Recorder {
  settings: Settings;
  onChange: OnChange;
}

export interface Observer {
  /** Slow work goes here: the recording's time has not begun. */
  prepare?: (type: Profile['type']) => void;
  begun?(recording: Recording): void;
  ended?(recording: Recording): void;
}

export const observers: Set<Observer> = shared('observers', () => new Set());

/** The one that was started last. Work that no adapter has claimed goes to it. */
export const active: { recorder: Recorder | undefined } = shared('active', () => ({
  recorder: undefined,
}));

const HEAP_READ_MS = 100;
const heap = { bytes: 0, readAt: -Infinity };

/** `process.memoryUsage` would also ask the system for the resident size, which is slow. */
function usedHeap(at: number): number {
  if (at - heap.readAt < HEAP_READ_MS) return heap.bytes;
  heap.readAt = at;
  return (heap.bytes = process.getBuiltinModule('node:v8').getHeapStatistics().used_heap_size);
}

export function beginRecording(recorder: Recorder, type: Profile['type'], id?: string): Recording {
  contain('A library', retryPostponedPatches);
  for (const { prepare } of observers) {
    if (prepare) contain('Part of a profile', () => withoutBlockReport(() => prepare(type)));
  }

  const recording = new Recording(type, recorder.settings, recorder.onChange, id);
  watchEventLoop(recording);
  for (const observer of observers) observer.begun?.(recording);
  recording.changed();
  return recording;
}

export function endRecording(recording: Recording): void {
  if (recording.endedAt !== undefined) return;
  unwatchEventLoop(recording);
  recording.end();
  recording.profile.memoryUsage = usedHeap(recording.endedAt ?? 0);
  for (const observer of observers) {
    contain('Part of a profile', () => observer.ended?.(recording), recording);
  }
}

/** Runs a job in a recording of its own. `describe` fills in what is known before it runs. */
export function recordJob<Result>(
  recorder: Recorder,
  job: { id?: string | undefined; describe: (recording: Recording) => void },
  work: () => Result,
): Result {
  const outer = currentScope()?.recording;
  const recording = beginRecording(recorder, 'queue-job', job.id);
  const { profile } = recording;
  if (outer?.profile.type === 'request' || outer?.profile.type === 'queue-job')
    profile.parent = { id: outer.profile.id, url: null, path: null };
  contain('A job', () => job.describe(recording), recording);

  const end = (status: 'done' | 'failed'): void => {
    profile.jobStatus = status;
    endRecording(recording);
  };
  return observeCall(() => runInScope(scopeOf(recording), work), {
    succeed: () => end('done'),
    fail(error) {
      addThrown(recording, error);
      end('failed');
    },
  });
}
