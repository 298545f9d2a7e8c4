/** How every recording begins and ends, whatever it is of. */
import type { Profile } from '../../profile/profile.ts';
import type { Settings } from '../options.ts';
import { withoutBlockReport } from '../runtime/own-work.ts';
import { retryPostponedPatches } from '../runtime/patch.ts';
import { contain, noteFault } from './contain.ts';
import { unwatchEventLoop, watchEventLoop } from './watchers/event-loop.ts';
import { type OnChange, Recording } from './recording.ts';

/** Where recordings get their settings from, and where they go. */
export interface Recorder {
  settings: Settings;
  onChange: OnChange;
}

export interface Observer {
  /** Slow work belongs here, since the recording's time has not begun. */
  prepare?: (type: Profile['type']) => void;
  begun?(recording: Recording): void;
  ended?(recording: Recording): void;
}

export const observers: Set<Observer> = new Set();

/** The recorder that was started last. It gets the work that no adapter has claimed. */
export const active: { recorder: Recorder | undefined } = {
  recorder: undefined,
};

/** With `onDemand`, work is recorded only if it asks, or if a test waits to judge it. */
export const captures: { count: number } = { count: 0 };

export function mustAsk({ settings }: Recorder): boolean {
  return settings.onDemand && captures.count === 0;
}

/** Calls `prepare` before each recording, until the returned function is called. */
export function beforeRecordings(prepare: NonNullable<Observer['prepare']>): () => void {
  const observer = { prepare };
  observers.add(observer);
  return () => observers.delete(observer);
}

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
  withoutBlockReport(prepareAll.bind(undefined, type));

  const recording = new Recording(type, recorder.settings, recorder.onChange, id);
  watchEventLoop(recording);
  for (const observer of observers) observer.begun?.(recording);
  recording.changed();
  return recording;
}

function prepareAll(type: Profile['type']): void {
  for (const { prepare } of observers) {
    try {
      prepare?.(type);
    } catch (error) {
      noteFault('Part of a profile', error);
    }
  }
}

export function endRecording(recording: Recording): void {
  if (recording.endedAt !== undefined) return;
  unwatchEventLoop(recording);
  recording.end();
  recording.profile.memoryUsage = usedHeap(recording.endedAt ?? 0);
  for (const observer of observers) {
    try {
      observer.ended?.(recording);
    } catch (error) {
      noteFault('Part of a profile', error, recording);
    }
  }
}
