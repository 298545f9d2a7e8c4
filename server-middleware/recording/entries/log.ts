import { types } from 'node:util';
import type { LogLevel } from '../../../profile/profile.ts';
import { MASKED, type Value } from '../../../profile/value.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { captureCallSite } from '../origins/call-site.ts';
import { NO_TRACE } from '../origins/trace.ts';
import { RecordingState } from '../recording-state.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { WEAK } from '../secrets/names.ts';
import { isError, ownValue } from '../values/inspect.ts';
import { snapshot } from '../values/snapshot.ts';
import { exceptionOf } from './exception.ts';
import { addFrom } from './origin.ts';

interface Logged {
  level: LogLevel;
  message: unknown;
  context?: unknown;
  /** The logger that it went through. */
  source?: string;
  /** The error, where neither the message nor the context is the error itself. */
  error?: unknown;
}

/** The errors that reached the framework, and their entries. */
const thrownErrors = new RecordingState<Map<unknown, EntryOf<'log'>>>();

export function addLog(scope: Scope, logged: Logged): void {
  const { level, message, context, source } = logged;
  const { recording } = scope;
  const add = (): void => {
    if (!recording.admits('log')) return;
    const error = [logged.error, message, context, ...errorsIn(context)].find(isError);
    const exception = error ? exceptionOf(error, recording) : null;
    addFrom(captureCallSite(), recording, 'log', {
      message: exception && error === message ? exception.message : snapshot(message, recording),
      level,
      context: context === undefined ? null : contextOf(message, context, recording),
      time: recording.instant(),
      exception,
      source,
      origin: 0,
    });
  };
  contain('A log entry', add, recording);
}

/** A message that ends with a secret name, as in `info('password:', value)`, labels its context. */
function contextOf(message: unknown, context: unknown, recording: Recording): Value {
  const copied = snapshot(context, recording);
  const { secrets } = recording;
  const label = typeof message === 'string' && /\b(\w+) ?[:=] ?$/.exec(message.slice(-40))?.[1];
  const secrecy = label && typeof context === 'string' && secrets.names?.secrecyOf(label);
  return secrecy && secrecy !== WEAK && secrets.hides(secrecy, copied) ? MASKED : copied;
}

/** An error that a handler threw or passed on. It is kept even when the log is full. */
export function addThrown(recording: Recording, error: unknown): void {
  const add = (): void => {
    const thrown = thrownErrors.get(recording) ?? thrownErrors.set(recording, new Map());
    if (thrown.has(error) || !recording.isLive()) return;
    const exception = exceptionOf(error, recording);
    const { message, file, line, trace } = exception;
    const site = { ...NO_TRACE, json: JSON.stringify({ file, line, trace }) };
    const entry: EntryOf<'log'> = {
      message,
      level: 'error',
      context: isError(error) ? null : snapshot(error, recording),
      time: recording.instant(),
      exception,
      origin: recording.originOf(site),
    };
    thrown.set(error, entry);
    // Each save moves this very entry to its place again.
    recording.hold();
    recording.add('log', entry);
    recording.changed();
  };
  contain('An error', add, recording);
}

/**
 * An error that was answered below 500, as with a 404, is only a warning. One that was not goes
 * last, where Clockwork's clients look for it.
 */
export function settleThrown(recording: Recording): void {
  const thrown = thrownErrors.get(recording);
  const { log, responseStatus } = recording.profile;
  if (!thrown || recording.endedAt === undefined) return;
  for (const entry of thrown.values()) {
    const at = log.indexOf(entry);
    if (responseStatus !== null && responseStatus < 500)
      entry.level = entry.time > recording.profile.responseTime ? 'error' : 'warning';
    else if (at >= 0) log.push(...log.splice(at, 1));
  }
}

/** Whether a framework is printing an error that is in the log already, or that error's stack. */
export function repeatsThrown({ recording }: Scope, printed: unknown): boolean {
  const thrown = thrownErrors.get(recording);
  if (!thrown) return false;
  const bare = (text: unknown): unknown =>
    typeof text === 'string' ? text.replace(/\s/g, '') : text;
  const text = bare(printed);
  const isKnown = [...thrown.keys()].some(
    (error) => isError(error) && (error === text || bare(error.stack) === text),
  );
  return isKnown && !captureCallSite().hasUserFrame();
}

/** Loggers have it as `{ err }` or `{ error }`, and `console` among its other arguments. */
function errorsIn(context: unknown): unknown[] {
  if (typeof context !== 'object' || context === null || types.isProxy(context)) return [];
  return ['err', 'error', 0, 1].map((key) => ownValue(context, key));
}
