import { stripVTControlCharacters, types } from 'node:util';
import { withItsCauses } from '../../../profile/exceptions.ts';
import type { Exception, LogLevel } from '../../../profile/profile.ts';
import { MASKED, type Value } from '../../../profile/value.ts';
import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { type CallSite, captureCallSite } from '../origins/call-site.ts';
import { RecordingState } from '../recording-state.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { WEAK } from '../secrets/names.ts';
import { type ValueBudget, withRoom } from '../values/budget.ts';
import { isError, ownValue } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';
import { exceptionOf, originOfException } from './exception.ts';
import { addFrom } from './origin.ts';
import { merge, notePrinted, thrownEntryOf } from './thrown.ts';

interface Logged {
  level: LogLevel;
  message: unknown;
  context?: unknown;
  /** The logger that it went through. */
  source?: string;
  /** The error, where neither the message nor the context is the error itself. */
  error?: unknown;
  /** For a logger that may have redacted the error: the texts that it has written. */
  written?: readonly string[] | undefined;
  /** Where the app made the call, for a logger that handles it later. */
  site?: CallSite | undefined;
}

const accessLines = new RecordingState<string>();

/** Names the line that a dev server is about to print about the request. It is not the app's. */
export function omitAccessLine(recording: Recording, line: string): void {
  accessLines.set(recording, stripVTControlCharacters(line));
}

export function addLog(scope: Scope, logged: Logged): void {
  const { level, message, context, source } = logged;
  const { recording } = scope;
  if (typeof message === 'string' && message === accessLines.get(recording)) return;
  const add = (): void => {
    const error = [logged.error, message, context, ...errorsIn(context)].find(isError);
    const thrown = thrownEntryOf(recording, { error, message, level });
    if (!thrown && !recording.admits('log')) {
      contextOf(message, context, withRoom(recording, 0));
      return searchForSecrets([message, logged.error], recording.secrets);
    }
    const site = logged.site ?? captureCallSite();
    const exception = error ? asLogged(exceptionOf(error, recording), logged, recording) : null;
    const entry: EntryOf<'log'> = {
      message: exception && error === message ? exception.message : snapshot(message, recording),
      level,
      context: context === undefined ? null : contextOf(message, context, recording),
      time: recording.instant(),
      exception,
      source,
      origin: 0,
    };
    if (thrown) {
      merge(thrown, { entry, isByUser: site.hasUserFrame() });
      return recording.changed();
    }
    const isByUser = site.hasUserFrame();
    // A library that prints the app's error has no line of its own, so the entry takes the error's.
    if (!isByUser && exception?.trace.some(({ isVendor }) => !isVendor)) {
      entry.origin = originOfException(exception, recording);
      recording.add('log', entry);
    } else addFrom(site, recording, 'log', entry);
    if (error) notePrinted(recording, error, { entry, isByUser });
  };
  contain('A log entry', add, recording);
}

/** An error's message that the logger did not write as it is may have something that the logger hides. */
function asLogged(exception: Exception, { written }: Logged, budget: ValueBudget): Exception {
  if (!written) return exception;
  const texts = written.map((text) => budget.secrets.inText(text));
  for (const each of withItsCauses(exception)) {
    // The entry's context has those that the logger wrote.
    each.fields = undefined;
    const start = each.message.replace(/… \(\d+ characters\)$/, '');
    if (!texts.some((text) => text.includes(start))) each.message = MASKED;
  }
  return exception;
}

/** A message that ends with a secret name, as in `info('password:', value)`, labels its context. */
function contextOf(message: unknown, context: unknown, budget: ValueBudget): Value {
  const { secrets } = budget;
  const label = typeof message === 'string' && /\b(\w+) ?[:=] ?$/.exec(message.slice(-40))?.[1];
  const secrecy = label && typeof context === 'string' && secrets.names?.secrecyOf(label);
  const isSecret = secrecy && secrecy !== WEAK && secrets.remember(context, secrecy);
  return isSecret ? MASKED : snapshot(context, budget);
}

/** Loggers have it as `{ err }` or `{ error }`, and `console` among its other arguments. */
function errorsIn(context: unknown): unknown[] {
  if (typeof context !== 'object' || context === null || types.isProxy(context)) return [];
  return ['err', 'error', 0, 1].map((key) => ownValue(context, key));
}
