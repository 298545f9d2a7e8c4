import type { LogLevel } from '../../profile/profile.ts';
import { contain, noteFault } from './contain.ts';
import { currentScope, runInScope } from './context.ts';
import { addEvent } from './entries/events.ts';
import { recordJob } from './entries/jobs.ts';
import { addLog } from './entries/log.ts';
import { OpenQuery } from './entries/queries.ts';
import { openTab, type Tab } from './entries/tabs.ts';
import { OpenEvent } from './entries/timeline.ts';
import { userOf } from './entries/user.ts';
import type { Recorder } from './lifecycle.ts';
import { captureCallSite } from './origins/call-site.ts';
import { observeAppResult, reportThrow } from './outcome.ts';
import { RecordingState } from './recording-state.ts';
import { labelOf } from './values/inspect.ts';

/**
 * Adds to the profile of the running request. Outside one, and when Tickwork is off, it records
 * nothing, and still returns its value or runs its function.
 */
export interface Clock {
  /**
   * Logs each value at debug level, and returns the first.
   * @example const books = clock(await findBooks());
   */
  <First>(first: First, ...more: unknown[]): First;
  debug(message: unknown, context?: unknown): void;
  info(message: unknown, context?: unknown): void;
  warning(message: unknown, context?: unknown): void;
  error(message: unknown, context?: unknown): void;
  /**
   * Lists something that happened in the Events tab. For a bar on the timeline, use `span`.
   * @example clock.event('order.paid', { id: order.id });
   */
  event(name: string, data?: unknown): void;
  /** Starts a bar on the timeline, labelled with `description` or else `name`. */
  startEvent(name: string, description?: string): void;
  endEvent(name: string): void;
  /**
   * Puts `work` on the timeline, with all that it does beneath it. Returns or throws as it does.
   * @example const total = await clock.span('Price the cart', () => price(cart));
   */
  span<Result>(name: string, work: () => Result): Result;
  /** Runs `work`, and keeps its queries and commands out of the findings about repeats. */
  deliberate<Result>(work: () => Result): Result;
  /** Records a query that has just ended, for a driver with no collector. `duration` is in ms. */
  query(query: {
    sql: string;
    bindings?: unknown;
    duration?: number;
    connection?: string;
    dialect?: 'postgresql' | 'mysql' | 'sqlite';
    rows?: number;
    error?: unknown;
  }): void;
  /** Names the signed-in user, where `req.user` does not. */
  user(user: {
    id?: string | number | bigint | null;
    name?: string | null;
    email?: string | null;
    username?: string | null;
  }): void;
  /** @example clock.tab('Cart').counters({ Items: 2 }).table('Lines', lines); */
  tab(title: string): Tab;
  /**
   * Gives `work` a profile of its own. Returns or throws as it does.
   * @example await clock.record('Nightly report', sendReport);
   */
  record<Result>(name: string, work: () => Result): Result;
}

export function createClock(findRecorder: () => Recorder | undefined): Clock {
  function clock<First>(...values: [First, ...unknown[]]): First {
    for (const value of values) log('debug', value, undefined);
    return values[0];
  }

  const methods: Omit<Clock, never> = {
    debug: (message, context) => log('debug', message, context),
    info: (message, context) => log('info', message, context),
    warning: (message, context) => log('warning', message, context),
    error: (message, context) => log('error', message, context),
    event: fireEvent,
    startEvent,
    endEvent,
    span,
    deliberate,
    query,
    user,
    tab: (title) => openTab(currentScope()?.recording, title),
    record(name, work) {
      return recordJob(
        { id: undefined, name: labelOf(name) },
        work,
        contain('A job', findRecorder),
      );
    },
  };
  return Object.assign(clock, methods);
}

function log(level: LogLevel, message: unknown, context: unknown): void {
  const scope = currentScope();
  if (scope) addLog(scope, { level, message, context });
}

/** A stack keeps its functions until the save, so no closure here may have the app's values in it. */
function fireEvent(name: string, data?: unknown): void {
  const scope = currentScope();
  try {
    if (scope) addEvent(scope, { name, data }, captureCallSite(scope.mark));
  } catch (error) {
    noteFault('An event', error);
  }
}

/** By name, oldest first: work that runs in parallel may start several under one. */
const startedEvents = new RecordingState<Map<string, OpenEvent[]>>();

function startEvent(name: string, description?: string): void {
  const scope = currentScope();
  if (!scope) return;
  const event = new OpenEvent(scope, 'event', description ?? name);
  if (event.scope === scope) return;
  const { recording } = scope;
  const started = startedEvents.get(recording) ?? startedEvents.set(recording, new Map());
  const key = labelOf(name);
  started.set(key, [...(started.get(key) ?? []), event]);
}

function endEvent(name: string): void {
  const scope = currentScope();
  if (scope) startedEvents.get(scope.recording)?.get(labelOf(name))?.shift()?.end();
}

function span<Result>(name: string, work: () => Result): Result {
  const scope = currentScope();
  if (!scope) return work();
  const event = new OpenEvent(scope, 'span', name);
  const result = reportThrow(event, () => runInScope(event.scope, work));
  return observeAppResult(work, result, event);
}

function deliberate<Result>(work: () => Result): Result {
  const scope = currentScope();
  return scope ? runInScope({ ...scope, isDeliberate: true }, work) : work();
}

function query(given: Parameters<Clock['query']>[0]): void {
  const scope = currentScope();
  if (!scope) return;
  try {
    const { sql, bindings, duration, connection = 'default', dialect, rows, error } = given;
    const database = { name: scope.recording.secrets.inText(labelOf(connection)), dialect };
    const start = { sql: String(sql), bindings, database };
    const open = new OpenQuery(scope, start, captureCallSite(scope.mark), () => rows);
    open.ranFor(typeof duration === 'number' && duration > 0 && duration < Infinity ? duration : 0);
    if (error == null) open.succeed(undefined);
    else open.fail(error);
  } catch (error) {
    noteFault('A query', error);
  }
}

function user(given: object): void {
  const recording = currentScope()?.recording;
  if (!recording) return;
  recording.profile.authenticatedUser = userOf(given);
  recording.changed();
}
