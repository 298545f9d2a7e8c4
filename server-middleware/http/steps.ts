/** Puts middleware and handlers, together called steps, on the timeline. */
import type { IncomingMessage } from 'node:http';
import { runAsStackRoot, type Scope } from '../recording/context.ts';
import { addThrown } from '../recording/entries/thrown.ts';
import { OpenEvent } from '../recording/entries/timeline.ts';
import { noteWrapper } from '../recording/origins/functions.ts';
import { isPlainPromise, observeCall, observePromise, reportThrow } from '../recording/outcome.ts';
import type { Recording } from '../recording/recording.ts';
import { resemble } from '../runtime/resemble.ts';
import { exchangeOf, scopeFor } from './exchange.ts';
import { functionName, type Label } from './step-labels.ts';

export type Step = (this: unknown, ...args: never[]) => unknown;

export interface Role extends Label {
  kind: 'middleware' | 'handler';
}

/** What a step's wrapper learns from its arguments. */
interface Call {
  req: IncomingMessage | undefined;
  /** Is called only when the request is being recorded. */
  role(scope: Scope): Role;
  /** The position of a callback by which the step may say that it is done. */
  done?: number;
}

const wrappers = new WeakSet<object>();

export function noteHandler({ profile }: Recording, { name, place }: Label): void {
  profile.controller = name;
  profile.handler = place;
}

/** Lists a step in the profile, and begins its bar unless another adapter draws that. */
export function beginStep(scope: Scope, role: Role): OpenEvent | undefined {
  const { kind, name, place, hasOwnBars } = role;
  if (kind === 'handler' && (place || !hasOwnBars)) noteHandler(scope.recording, role);
  if (hasOwnBars) return undefined;
  if (kind === 'middleware') scope.recording.profile.middleware.push(name);
  return new OpenEvent(scope, kind, name, place);
}

/** Wraps a step that a framework keeps in a list. The wrapper has its name, arity and properties. */
export function timed(step: Step, callOf: (args: never[]) => Call): Step {
  if (wrappers.has(step) || functionName(step) === 'tickwork') return step;
  const wrapper: Step = function (...args) {
    const { req, role, done } = callOf(args);
    const exchange = req && exchangeOf(req);
    if (!exchange) return step.apply(this, args);
    const scope = scopeFor(exchange);
    return runStep(scope, role(scope), step, this, args, done);
  };
  wrappers.add(resemble(wrapper, step));
  noteWrapper(wrapper, step);
  return wrapper;
}

/** `doneAt` is the position among `args` of a callback by which the step may say that it is done. */
export function runStep(
  outer: Scope,
  role: Role,
  step: Step,
  self: unknown,
  args: unknown[],
  doneAt?: number,
): unknown {
  const event = beginStep(outer, role);
  if (!event) return step.apply(self, args as never[]);
  const fail = (error: unknown): void => {
    event.end();
    addThrown(outer.recording, error);
  };

  const done = doneAt === undefined ? undefined : args[doneAt];
  if (typeof done === 'function') {
    const ending = (...results: unknown[]): unknown => {
      event.end();
      return runAsStackRoot(outer, () => done(...results));
    };
    args[doneAt ?? 0] = ending;
  }

  const result = reportThrow({ fail }, () =>
    runAsStackRoot(event.scope, step, self, args as never[]),
  );
  if (isPlainPromise(result)) return observePromise(result, { succeed: () => event.end(), fail });
  // A step that gives neither a promise nor a result will call back, or ends with the response.
  if (result !== undefined && !done) event.end();
  return result;
}

/** For a step that is done when it returns, and whose framework says which of its throws are errors. */
export function runBriefStep(
  scope: Scope,
  role: Role,
  step: Step,
  self: unknown,
  args: unknown[],
): unknown {
  const event = beginStep(scope, role);
  const call = (): unknown => runAsStackRoot(event?.scope ?? scope, step, self, args as never[]);
  return event ? observeCall(call, event) : call();
}
