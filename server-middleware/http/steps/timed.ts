/** Two ways to give bars to a framework's steps: where it keeps them in lists, and where it reports them. */
import { channel, subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import { bindChannel, currentScope } from '../../recording/context.ts';
import { noteWrapper } from '../../recording/origins/functions.ts';
import { resemble } from '../../runtime/resemble.ts';
import { currentRequest, type RecordedRequest, requestOf } from '../recorded-request.ts';
import { functionName } from './labels.ts';
import { type OpenStep, type Role, scopeUnder, type Step } from './steps.ts';

/** What a step's wrapper learns from its arguments. */
interface Call {
  req: IncomingMessage | undefined;
  /** Is called only when the request is being recorded. */
  role(request: RecordedRequest): Role;
  /** The position of a callback by which the step may say that it is done. */
  done?: number;
}

const wrappers = new WeakSet<object>();

/** Wraps a step that a framework keeps in a list. The wrapper has its name, arity and properties. */
export function timed(step: Step, callOf: (args: never[]) => Call): Step {
  if (wrappers.has(step) || functionName(step) === 'tickwork') return step;
  const wrapper: Step = function (...args) {
    const { req, role, done } = callOf(args);
    const request = requestOf(req);
    if (!request) return step.apply(this, args);
    return request.callbackStep(role(request), step, this, args, done);
  };
  wrappers.add(resemble(wrapper, step));
  noteWrapper(wrapper, step);
  return wrapper;
}

/** Gives a bar to each step that a framework reports on a tracing channel, with its work beneath it. */
export function watchTracedSteps<Message extends { error?: unknown }>(
  name: string,
  roleOf: (message: Message, request: RecordedRequest) => Role | undefined,
  noteError = (request: RecordedRequest, error: unknown): void => request.error(error),
): void {
  const running = new WeakMap<object, { request: RecordedRequest; step: OpenStep }>();
  bindChannel(channel(`${name}:start`), (message) => {
    const request = currentRequest();
    const role = request?.contain('A step', () => roleOf(message as Message, request));
    if (!request || !role) return currentScope();
    const step = request.beginStep(role);
    running.set(message, { request, step });
    return scopeUnder(step);
  });
  subscribe(`${name}:asyncEnd`, (message) => running.get(message as Message)?.step.end());
  subscribe(`${name}:error`, (message) => {
    const { request, step } = running.get(message as Message) ?? {};
    step?.end();
    request?.contain('An error', () => noteError(request, (message as Message).error));
  });
}
