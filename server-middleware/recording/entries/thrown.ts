/** Errors that reached the framework. Each has one log entry, however often it is passed on or printed. */
import { flatCopy } from '../../../profile/flat-copy.ts';
import type { LogLevel } from '../../../profile/profile.ts';
import { contain } from '../contain.ts';
import { RecordingState } from '../recording-state.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { isError, labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';
import { exceptionOf, originOfException } from './exception.ts';

type Entry = EntryOf<'log'>;

/** It keeps neither the error nor its entry alive. */
interface Thrown {
  /** Its entry's `origin`, which no other entry has. */
  origin: number;
  /** The response reports it in a body with a status of success, as GraphQL does. */
  isInBody: boolean;
  /** A framework may rewrite an error's stack before it prints that, as SvelteKit does. */
  error: WeakRef<Error> | undefined;
  /** The start of an error's stack, without spaces. For anything else it is empty. */
  stack: string;
  /** The start of its message, or of the thrown value itself. */
  message: string;
}

/** The entry of a logger's call that had an error in it. */
export interface Printed {
  entry: Entry;
  isByUser: boolean;
}

const MAX_COMPARED = 100_000;
const MAX_KEPT_STACK = 10_000;
/** A GraphQL list may have one error for each of its items. */
const MAX_THROWN = 100;

const thrownErrors = new RecordingState<{ all: Thrown[]; byError: WeakMap<object, Thrown> }>();
const printedErrors = new RecordingState<WeakMap<object, Printed>>();

/** Adds an error that a handler threw or passed on. It is kept even when the log is full. */
export function addThrown(
  recording: Recording,
  error: unknown,
  { isInBody = false }: { isInBody?: boolean } = {},
): void {
  const add = (): void => {
    const { all, byError } =
      thrownErrors.get(recording) ??
      thrownErrors.set(recording, { all: [], byError: new WeakMap() });
    const known = isObject(error)
      ? byError.get(error)
      : all.find(({ stack, message }) => !stack && message === labelOf(error));
    if (known) known.isInBody ||= isInBody;
    if (known || !recording.isLive()) return;
    if (all.length >= MAX_THROWN) {
      searchForSecrets(error, recording.secrets);
      return recording.drop('log');
    }

    const entry = entryOf(error, recording);
    const printed = printedErrors.get(recording)?.get(error as object);
    const printedAt = printed ? recording.profile.log.indexOf(printed.entry) : -1;
    if (printed && printedAt >= 0) {
      recording.profile.log.splice(printedAt, 1);
      merge(entry, printed);
    }
    const thrown = { origin: entry.origin, isInBody, ...textsOf(error) };
    all.push(thrown);
    if (isObject(error)) byError.set(error, thrown);
    recording.add('log', entry);
    recording.changed();
  };
  contain('An error', add, recording);
}

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

function textsOf(error: unknown): Pick<Thrown, 'error' | 'stack' | 'message'> {
  if (!isError(error)) return { error: undefined, stack: '', message: labelOf(error) };
  const stack = flatCopy(withoutSpaces(error.stack).slice(0, MAX_KEPT_STACK));
  return { error: new WeakRef(error), stack, message: labelOf(error.message) };
}

function entryOf(error: unknown, recording: Recording): Entry {
  const exception = exceptionOf(error, recording);
  return {
    message: exception.message,
    level: 'error',
    context: isError(error) ? null : snapshot(error, recording),
    time: recording.instant(),
    exception,
    thrown: true,
    origin: originOfException(exception, recording),
  };
}

/** Finds the entry of the thrown error that a logger is given, as itself, its stack or its message. */
export function thrownEntryOf(
  recording: Recording,
  printed: { error: Error | undefined; message: unknown; level: LogLevel },
): Entry | undefined {
  const thrown = thrownErrors.get(recording);
  if (!thrown) return undefined;
  const { error, message, level } = printed;
  const text = withoutSpaces(error ? error.stack : message);
  const isAlarm = level !== 'debug' && level !== 'info';
  const alarm = !error && isAlarm && typeof message === 'string' ? labelOf(message) : undefined;
  const isPrinted = (each: Thrown): boolean => {
    const stack = withoutSpaces(each.error?.deref()?.stack) || each.stack;
    return stack !== '' && (text.includes(stack) || each.message === alarm);
  };
  const found = (error && thrown.byError.get(error)) ?? thrown.all.find(isPrinted);
  return found && recording.profile.log.findLast(({ origin }) => origin === found.origin);
}

function withoutSpaces(text: unknown): string {
  return typeof text === 'string' ? text.slice(0, MAX_COMPARED).replace(/\s/g, '') : '';
}

/** Remembers a logged error, in case the app goes on to throw it. */
export function notePrinted(recording: Recording, error: Error, printed: Printed): void {
  (printedErrors.get(recording) ?? printedErrors.set(recording, new WeakMap())).set(error, printed);
}

/** What the user's own log call said about an error becomes the context of the error's entry. */
export function merge(thrown: Entry, { entry: { message, context }, isByUser }: Printed): void {
  if (!isByUser) return;
  const isNews =
    typeof message === 'string' && message !== thrown.message && !/\n\s+at /.test(message);
  if (isNews)
    thrown.context = context === null ? { logged: message } : { logged: message, context };
  else thrown.context ??= context;
}

/**
 * An error that was answered below 500, as with a 404, is only a warning. One that was not goes
 * last, where Clockwork's clients look for it.
 */
export function settleThrown(recording: Recording): void {
  const thrown = thrownErrors.get(recording);
  const { log, responseStatus, responseTime, aborted } = recording.profile;
  if (!thrown || recording.endedAt === undefined) return;
  for (const { origin, isInBody } of thrown.all) {
    const at = log.findLastIndex((each) => each.origin === origin);
    const entry = log[at];
    if (!entry) continue;
    // A response that broke off may have begun with any status.
    if (responseStatus !== null && responseStatus < 500 && !aborted) {
      const isFailure = entry.time > responseTime || (isInBody && responseStatus < 300);
      entry.level = isFailure ? 'error' : 'warning';
    } else log.push(...log.splice(at, 1));
  }
}
