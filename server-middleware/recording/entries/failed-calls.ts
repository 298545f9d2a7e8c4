/** Finds the call that a driver's error came from. The error's own stack is that of the driver's socket. */
import type { Frame } from '../../../profile/profile.ts';
import type { CallSite } from '../origins/call-site.ts';
import { originOf } from '../origins/frames.ts';
import { RecordingState } from '../recording-state.ts';
import type { Recording } from '../recording.ts';
import { isError, ownValue } from '../values/inspect.ts';

/** The properties in which ORMs keep the driver's error that they have wrapped. */
const WRAPPED = ['cause', 'driverError', 'original'];
const MAX_RECENT = 20;

const sites = new WeakMap<object, CallSite>();
/** The errors of a request's last failed calls, the newest first. */
const recentErrors = new RecordingState<object[]>();

export function noteFailedCall(
  error: unknown,
  site: CallSite | undefined,
  recording: Recording,
): void {
  if (!site || !isError(error)) return;
  sites.set(error, site);
  recentErrors.set(recording, [error, ...(recentErrors.get(recording) ?? [])].slice(0, MAX_RECENT));
}

export function traceOfFailedCall(error: unknown, recording: Recording): Frame[] | undefined {
  if (!isError(error)) return undefined;
  const wrapped = WRAPPED.map((name) => ownValue(error, name));
  const candidates = [error, ...wrapped].filter((each) => sites.has(each as object));
  const site = (candidates.length > 0 ? candidates : [originalOf(error, recording)])
    .map((each) => sites.get(each as object))
    .find((each) => each?.hasUserFrame());
  return site && originOf(site.trace.frames).trace;
}

/**
 * MikroORM copies a driver's error, and keeps no reference to it. The messages are compared only now,
 * because it adds details to the original's before it makes the copy.
 */
function originalOf(copy: object, recording: Recording): object | undefined {
  const message = ownValue(copy, 'message');
  if (typeof message !== 'string' || !message) return undefined;
  return recentErrors.get(recording)?.find((each) => ownValue(each, 'message') === message);
}
