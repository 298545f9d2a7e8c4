/** The h3 app in Nitro's worker. Nitro 2 has no channels, and gives its hooks only to its plugins. */
import { parentPort } from 'node:worker_threads';
import {
  closureVariables,
  contain,
  currentRequest,
  definitionOf,
  type Label,
  type Methods,
  observeCall,
  type OpenStep,
  patch,
  pauseBlockReport,
  projectPath,
  type RecordedRequest,
  resemble,
  saveAllAsEnded,
} from '../../adapter-kit.ts';
import { noteError, notePageError } from './errors.ts';
import { frontAddress } from './front.ts';

interface Handler {
  (event: H3Event): unknown;
  /** Gives the function behind a router, or behind a handler that is imported at its first request. */
  __resolve__?(): Promise<{ handler: Handler } | undefined>;
}

export interface H3Event {
  method: string;
  node: { req: { __unenv__?: unknown } };
  context: { matchedRoute?: { path: string; handlers: Record<string, Handler> }; params?: unknown };
}

interface App {
  stack: { handler: Handler }[];
  options: Pick<Methods, 'onRequest' | 'onError'>;
}

/** The routes by which Nitro reaches Nuxt's renderer. */
const RENDERER_ROUTES: Record<string, string> = {
  '/**': 'Render',
  '/__nuxt_error': 'Render the error page',
};

/** `listener` is the server's listener for requests, which has the app in its closure. */
export function watchNitro(listener: object): void {
  const app = closureVariables(listener, 'app')[0] as App | undefined;
  const router = app?.stack.findLast(({ handler }) => handler.__resolve__);
  if (!app || !router) throw new TypeError('it has no h3 app with a router');

  for (const layer of app.stack) {
    const { handler } = layer;
    // Reading the bundle's source map for a label takes a while, which must not be a request's time.
    const label = layer === router ? undefined : labelOf(handler);
    if (layer !== router && !label) continue;
    const wrapper: Handler = (event) => {
      const request = requestFor(event);
      if (!request) return handler(event);
      if (!label) return runRoute(request, handler, event);
      return request.step({ ...label, kind: 'middleware' }, () => handler(event));
    };
    layer.handler = resemble(wrapper, handler);
  }

  patch(app.options, 'onRequest', (onRequest) => {
    return function (...args) {
      if (!isInner(args[0] as H3Event)) currentRequest()?.proxied(frontAddress(), /^x-nuxt-dev-/);
      return onRequest.apply(this, args);
    };
  });

  patch(app.options, 'onError', (onError) => {
    return function (...args) {
      const request = currentRequest();
      const path = (args[1] as H3Event | undefined)?.context.matchedRoute?.path ?? '';
      const note = path in RENDERER_ROUTES ? notePageError : noteError;
      request?.contain('An error', () => note(request, args[0]));
      // Nuxt loads and runs the code for its own report of the error.
      const resume = pauseBlockReport();
      return observeCall(() => onError.apply(this, args), { succeed: resume, fail: resume });
    };
  });

  // After each edit of the server's code, Nitro terminates the worker, which then has no `exit` event.
  parentPort?.on('message', (message: { event?: unknown } | undefined) => {
    if (message?.event === 'shutdown') contain('Saving', saveAllAsEnded);
  });
}

export function requestFor(event: H3Event): RecordedRequest | undefined {
  return isInner(event) ? currentRequest()?.inner() : currentRequest();
}

/** `$fetch` and `useFetch` call the app's own routes with a stand-in for a request, and no HTTP. */
function isInner(event: H3Event): boolean {
  return '__unenv__' in event.node.req;
}

function runRoute(request: RecordedRequest, router: Handler, event: H3Event): unknown {
  const step = request.beginStep({ kind: 'handler', name: event.method, isUnlisted: true });
  const run = (): unknown => {
    const result = step.run(() => router(event));
    request.contain('A route', () => describeRoute(request, step, event));
    return result;
  };
  return observeCall(run, step);
}

/** The router has matched by the time that it returns. */
function describeRoute(request: RecordedRequest, step: OpenStep, event: H3Event): void {
  const { matchedRoute, params } = event.context;
  if (!matchedRoute) return;
  const { path, handlers } = matchedRoute;
  const rendering = RENDERER_ROUTES[path];
  if (rendering) return step.rename({ kind: 'span', name: rendering });

  step.rename({ name: `${event.method} ${path}` });
  request.route(path, params);
  const lazy = handlers[event.method.toLowerCase()] ?? handlers['all'];
  const describeHandler = (resolved?: { handler: Handler }): void => {
    const label = resolved && labelOf(resolved.handler);
    if (!label) return;
    step.rename({ place: label.place });
    request.handler(label);
  };
  // A module that fails to load fails the request too, which reports it.
  lazy?.__resolve__?.().then(describeHandler, () => {});
}

/** Only the user's own handlers have one. Nuxt knows them by their files. */
function labelOf(handler: Handler): Label | undefined {
  const { place } = definitionOf(handler);
  return place && { name: projectPath(place.file), place };
}
