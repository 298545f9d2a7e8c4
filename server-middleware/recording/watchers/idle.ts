/** With `onDemand` there is mostly nothing to record, and then no scope is carried. */
import { realTimers } from '../../runtime/time.ts';
import { resumeScopes, suspendScopes, unrecorded } from '../context.ts';
import { openRecordings } from './event-loop.ts';
import { type Observer, observers } from '../lifecycle.ts';
import type { Recording } from '../recording.ts';

const CHECK_MS = 500;

let live: Recording[] = [];
let timer: NodeJS.Timeout | undefined;

const observer: Observer = { prepare: resumeScopes, begun: watch };

export function suspendScopesWhenIdle(): void {
  observers.add(observer);
  openRecordings().forEach(watch);
  check();
}

function watch(recording: Recording): void {
  live.push(recording);
  timer ??= unrecorded(() => realTimers.setInterval(check, CHECK_MS).unref());
}

function check(): void {
  live = live.filter((recording) => recording.isLive());
  if (live.length > 0) return;
  realTimers.clearInterval(timer);
  timer = undefined;
  suspendScopes();
}
