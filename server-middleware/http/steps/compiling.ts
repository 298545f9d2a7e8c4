/** A dev server compiles and loads the app's modules inside a request. That is no fault of the app's. */
import { type Scope, unrecorded } from '../../recording/context.ts';
import { addFinishedEvent } from '../../recording/entries/finished-events.ts';
import { beginDevRender, pauseBlockReport } from '../../recording/watchers/event-loop.ts';
import { observers } from '../../recording/lifecycle.ts';
import type { Recording } from '../../recording/recording.ts';
import { realTimers } from '../../runtime/time.ts';
import { noteHotReloading } from '../../sources/versions.ts';

/** A response may be a stream that never ends. */
const MAX_PAUSE_MS = 60_000;

/** Adds a bar for a compiler's work, which ends now. */
export function addCompileBar(scope: Scope, what: string, startedAt: number): void {
  scope.recording.profile.cold = true;
  addFinishedEvent(scope, 'span', `Compile ${what}`, startedAt);
}

/** For a request that loads freshly compiled modules bit by bit, as it goes on. */
export function pauseBlockReportUntilEnd(recording: Recording): void {
  if (recording.endedAt !== undefined) return;
  recording.profile.cold = true;
  noteHotReloading();
  untilEnd(recording, pauseBlockReport());
}

/** For a page that is rendered by a framework's development build, which is many times slower. */
export function noteDevRenderUntilEnd(recording: Recording): void {
  if (recording.endedAt === undefined) untilEnd(recording, beginDevRender());
}

function untilEnd(recording: Recording, resume: () => void): void {
  const stop = (): void => {
    realTimers.clearInterval(timer);
    observers.delete(observer);
    resume();
  };
  const timer = unrecorded(() => realTimers.setInterval(stop, MAX_PAUSE_MS).unref());
  const observer = { ended: (ended: Recording) => ended === recording && stop() };
  observers.add(observer);
}
