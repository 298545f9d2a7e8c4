/** Middleware and handlers on the timeline, for frameworks that keep them in lists. */
import type { IncomingMessage } from 'node:http';
import { runAsStackRoot, type Scope } from '../recording/context.ts';
import { addThrown } from '../recording/entries/log.ts';
import { OpenEvent } from '../recording/entries/timeline.ts';
import { isPlainPromise, observePromise, reportThrow } from '../recording/outcome.ts';
import { nameOf } from '../recording/values/inspect.ts';
import { exchangeOf, scopeFor } from './exchange.ts';

export type Step = (this: unknown, ...args: never[]) => unknown;

export interface Role {
  kind: 'middleware' | 'handler';
  name: string;
}

/** What a step's wrapper learns from its arguments. */
interface Call {
  req: IncomingMessage | undefined;
  /** Asked only when the request is being recorded. */
  role(scope: Scope): Role;
  /** The position of a callback by which the step may say that it is done. */
  done?: number;
}

const wrappers = new WeakSet<object>();

export function stepName(step: object): string {
  return nameOf(step).replace(/^(?:bound )+/, '') || 'anonymous';
}

/** Keeps the step's name, arity and properties, which frameworks look at. */
export function timed(step: Step, callOf: (args: never[]) => Call): Step {
  if (wrappers.has(step) || stepName(step) === 'tickwork') return step;
  const wrapper: Step = function (...args) {
    const call = callOf(args);
    const exchange = call.req && exchangeOf(call.req);
    return exchange
      ? run(scopeFor(exchange), call, args, (given) => step.apply(this, given))
      : step.apply(this, args);
  };
  const { name, length } = Object.getOwnPropertyDescriptors(step) as PropertyDescriptorMap;
  Object.defineProperties(Object.assign(wrapper, step), {
    ...(name && { name }),
    ...(length && { length }),
  });
  wrappers.add(wrapper);
  return wrapper;
}

function run(outer: Scope, call: Call, args: never[], step: (args: never[]) => unknown): unknown {
  const { recording } = outer;
  const { kind, name } = call.role(outer);
  if (kind === 'handler') recording.profile.controller = name;
  else recording.profile.middleware.push(name);
  const event = new OpenEvent(outer, kind, name);
  const fail = (error: unknown): void => {
    event.end();
    addThrown(recording, error);
  };

  const given: unknown[] = args;
  const done = call.done === undefined ? undefined : given[call.done];
  if (typeof done === 'function') {
    const ending = (...results: unknown[]): unknown => {
      event.end();
      return runAsStackRoot(outer, () => done(...results));
    };
    given[call.done ?? 0] = ending;
  }

  const result = reportThrow({ fail }, () => runAsStackRoot(event.scope, () => step(args)));
  if (isPlainPromise(result)) return observePromise(result, { succeed: () => event.end(), fail });
  // With neither a promise nor a result, it calls back, or ends with the response.
  if (result !== undefined && !done) event.end();
  return result;
}
