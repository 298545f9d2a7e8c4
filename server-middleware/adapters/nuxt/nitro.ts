/** The h3 app in Nitro's worker. Nitro 2 has no channels, and gives its hooks only to its plugins. */
import { parentPort } from 'node:worker_threads';
import {
  closureVariables,
  contain,
  currentScope,
  definitionOf,
  type Label,
  type Methods,
  noteHandler,
  noteRoute,
  observeCall,
  OpenEvent,
  patch,
  pauseBlockReport,
  projectPath,
  type Recording,
  runAsStackRoot,
  saveAllAsEnded,
  type Scope,
} from '../../adapter-kit.ts';
import { noteError } from './errors.ts';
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
    const timed: Handler = (event) => {
      const scope = currentScope();
      if (!scope) return handler(event);
      return label ? runMiddleware(scope, label, handler, event) : runRoute(scope, handler, event);
    };
    layer.handler = Object.assign(timed, handler);
  }

  patch(app.options, 'onRequest', (onRequest) => {
    return function (...args) {
      const recording = currentScope()?.recording;
      if (recording && !isInnerRequest(args[0] as H3Event)) describeAsSent(recording);
      return onRequest.apply(this, args);
    };
  });

  patch(app.options, 'onError', (onError) => {
    return function (...args) {
      const recording = currentScope()?.recording;
      if (recording) contain('An error', () => noteError(recording, args[0]), recording);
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

/** Gives the profile the address that the client used, and takes off Nuxt's headers for its own logs. */
function describeAsSent(recording: Recording): void {
  const { profile } = recording;
  profile.serverAddress = frontAddress() ?? profile.serverAddress;
  recording.defer(() => {
    const { headers = {} } = profile;
    for (const name of Object.keys(headers))
      if (name.startsWith('x-nuxt-dev-')) delete headers[name];
  });
}

/** `$fetch` and `useFetch` call the app's own routes with a stand-in for a request, and no HTTP. */
export function isInnerRequest(event: H3Event): boolean {
  return '__unenv__' in event.node.req;
}

function runMiddleware(scope: Scope, label: Label, handler: Handler, event: H3Event): unknown {
  if (!isInnerRequest(event)) scope.recording.profile.middleware.push(label.name);
  const bar = new OpenEvent(scope, 'middleware', label.name, label.place);
  return observeCall(() => runAsStackRoot(bar.scope, () => handler(event)), bar);
}

function runRoute(scope: Scope, router: Handler, event: H3Event): unknown {
  const bar = new OpenEvent(scope, 'handler', event.method);
  const run = (): unknown => {
    const result = runAsStackRoot(bar.scope, () => router(event));
    contain('A route', () => describeRoute(bar, event), scope.recording);
    return result;
  };
  return observeCall(run, bar);
}

/** The router has matched by the time that it returns. */
function describeRoute(bar: OpenEvent, event: H3Event): void {
  const { recording } = bar.scope;
  const { matchedRoute, params } = event.context;
  if (!matchedRoute) return;
  const { path, handlers } = matchedRoute;
  const rendering = RENDERER_ROUTES[path];
  const name = `${event.method} ${path}`;
  bar.update(rendering ? { description: rendering, kind: 'span' } : { description: name });
  if (rendering) return;

  const isOuter = !isInnerRequest(event);
  if (isOuter) noteRoute(recording, path, params);
  const lazy = handlers[event.method.toLowerCase()] ?? handlers['all'];
  const describeHandler = (resolved?: { handler: Handler }): void => {
    const label = resolved && labelOf(resolved.handler);
    bar.update({ ...label?.place });
    if (label && isOuter) noteHandler(recording, label);
  };
  // A module that fails to load fails the request too, which reports it.
  lazy?.__resolve__?.().then(describeHandler, () => {});
}

/** Only the user's own handlers have one. Nuxt knows them by their files. */
function labelOf(handler: Handler): Label | undefined {
  const { place } = definitionOf(handler);
  return place && { name: projectPath(place.file), place };
}
