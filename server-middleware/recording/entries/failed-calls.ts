/** Finds the call that a driver's error came from. The error's own stack is that of the driver's socket. */
import type { Frame } from '../../../profile/profile.ts';
import type { CallSite } from '../origins/call-site.ts';
import { originOf } from '../origins/frames.ts';
import { RecordingState } from '../recording-state.ts';
import type { Recording } from '../recording.ts';
import { isError, labelOf, ownValue } from '../values/inspect.ts';

interface Failure {
  site: CallSite;
  /** The start of the error's message. */
  message: string;
  code: string;
}

/** The properties in which ORMs keep the driver's error that they have wrapped. */
const WRAPPED = ['cause', 'driverError', 'original'];
const MAX_RECENT = 20;

const sites = new WeakMap<object, CallSite>();
/** A request's last failed calls, the newest first. */
const recentFailures = new RecordingState<Failure[]>();

export function noteFailedCall(
  error: unknown,
  site: CallSite | undefined,
  recording: Recording,
): void {
  if (!site || !isError(error)) return;
  sites.set(error, site);
  const message = ownValue(error, 'message');
  if (typeof message !== 'string' || !message) return;
  const failure = { site, message: labelOf(message.slice(0, 200)), code: codeOf(error) };
  const earlier = recentFailures.get(recording) ?? [];
  recentFailures.set(recording, [failure, ...earlier].slice(0, MAX_RECENT));
}

export function traceOfFailedCall(error: unknown, recording: Recording): Frame[] | undefined {
  if (!isError(error)) return undefined;
  const wrapped = WRAPPED.map((name) => ownValue(error, name));
  const known = [error, ...wrapped].flatMap((each) => sites.get(each as object) ?? []);
  const candidates = known.length > 0 ? known : [siteOfOriginal(error, recording)];
  const site = candidates.find((each) => each?.hasUserFrame());
  return site && originOf(site.trace.frames).trace;
}

/**
 * MikroORM copies a driver's error, and keeps no reference to it. Knex has put the statement before the
 * original's message by then, and MikroORM has put details after it.
 */
function siteOfOriginal(copy: object, recording: Recording): CallSite | undefined {
  const message = ownValue(copy, 'message');
  if (typeof message !== 'string') return undefined;
  const isOriginal = (failure: Failure): boolean =>
    failure.code === codeOf(copy) && message.includes(failure.message);
  return recentFailures.get(recording)?.find(isOriginal)?.site;
}

function codeOf(error: object): string {
  return labelOf(ownValue(error, 'code'));
}
