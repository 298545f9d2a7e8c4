/** AdonisJS 6 has no diagnostics channels. Its steps all run through one class of pipelines. */
import {
  contain,
  type Copy,
  currentRequest,
  patch,
  patchInstance,
  RequestState,
} from '../../adapter-kit.ts';
import { type Context, describe, labelOf, type Step } from './context.ts';

interface Server {
  createHttpContext(this: Server, ...args: unknown[]): Context;
}

interface Pipeline {
  runner(this: Pipeline): Runner;
}

interface Runner {
  finalHandler(this: Runner, handler: () => unknown): Runner;
  run(this: Runner, execute: (middleware: Step, next: unknown) => unknown): unknown;
}

/** The version of `@adonisjs/http-server` that came with AdonisJS 7. */
const FIRST_WITH_CHANNELS = 8;

const contexts = new RequestState<Context>();

export function watchServer({ Server }: { Server: { prototype: Server } }, copy: Copy): void {
  if (Number.parseInt(copy.version) >= FIRST_WITH_CHANNELS) return;
  patch(Server.prototype, 'createHttpContext', (create) => {
    return function (...args) {
      const context = create.apply(this, args);
      const request = currentRequest();
      if (request) contain('A request', () => describe(contexts.set(request, context)));
      return context;
    };
  });
}

export function watchPipelines({ default: Pipeline }: { default: { prototype: Pipeline } }): void {
  patch(Pipeline.prototype, 'runner', (create) => {
    return function () {
      const runner = create.call(this);
      const request = currentRequest();
      const context = request && contexts.get(request);
      if (context) timeMiddleware(runner);
      // The server's own pipeline ends in the router, and a route's in its handler.
      if (context?.route?.middleware === this) timeHandler(runner, context.route.handler);
      return runner;
    };
  });
}

function timeMiddleware(runner: Runner): void {
  patchInstance(runner, 'run', (run) => {
    return function (execute) {
      return run.call(this, (step, next) => runStep('middleware', step, () => execute(step, next)));
    };
  });
}

function timeHandler(runner: Runner, handler: Step): void {
  patchInstance(runner, 'finalHandler', (set) => {
    return function (final) {
      return set.call(this, () => runStep('handler', handler, final));
    };
  });
}

function runStep(kind: 'middleware' | 'handler', step: Step, run: () => unknown): unknown {
  const request = currentRequest();
  const label = request?.contain('A step', () => labelOf(step));
  return request && label ? request.callbackStep({ ...label, kind }, run, undefined, []) : run();
}
