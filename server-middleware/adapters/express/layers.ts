/** Every middleware, router and handler is run by a Layer. Wrapping it shows them all. */
import { types } from 'node:util';
import {
  addThrown,
  beginStep,
  contain,
  type Exchange,
  exchangeOf,
  fieldOf,
  noteHandler,
  noteParameters,
  observePromise,
  type OpenEvent,
  patch,
  type Recording,
  runAsStackRoot,
  runInScope,
  type Scope,
  scopeFor,
} from '../../adapter-kit.ts';
import type { Layer, Next, Request } from './internals.ts';
import { isHidden, isMount, labelOf } from './layer-roles.ts';
import { isAtRoot, mountPattern, pathsOf } from './mounts.ts';
import { watchNext } from './next.ts';
import { type Position, positionOf } from './position.ts';
import { joinPaths, stepsOf } from './routes.ts';

export function watchLayers(prototype: Layer): void {
  const isVersion4 = 'handle_request' in prototype;

  patch(prototype, isVersion4 ? 'handle_request' : 'handleRequest', (original) => {
    return function (req, res, next) {
      const exchange = exchangeOf(req);
      if (!exchange || this.handle.length > 3) return original.call(this, req, res, next);
      const step = contain('A middleware', () => enter(this, exchange, req, next));
      if (!step) return original.call(this, req, res, next);
      const layer = isVersion4 ? notingRejections(this, step.scope.recording) : this;
      return runAsStackRoot(step.scope, () => original.call(layer, req, res, step.next));
    };
  });

  patch(prototype, isVersion4 ? 'handle_error' : 'handleError', (original) => {
    return function (error, req, res, next) {
      const exchange = exchangeOf(req);
      if (exchange) addThrown(exchange.scope.recording, error);
      const step =
        exchange &&
        this.handle.length === 4 &&
        contain('A middleware', () => enter(this, exchange, req, next));
      if (!step) return original.call(this, error, req, res, next);
      return runAsStackRoot(step.scope, () => original.call(this, error, req, res, step.next));
    };
  });
}

/** Returns the scope that a layer runs in, and a `next` that ends the layer's bar. */
function enter(
  layer: Layer,
  exchange: Exchange,
  req: Request,
  next: Next,
): { scope: Scope; next: Next } {
  const outer = scopeFor(exchange);
  const { recording } = outer;
  const { profile } = recording;
  const position = positionOf(recording, req, layer);
  noteParameters(recording, fieldOf(req, 'params'));
  let event: OpenEvent | undefined;
  let before: Position | undefined;
  let isPresumedHandler = false;

  if (layer.route) {
    profile.route = joinPaths(position.pattern, pathsOf(layer.route.path).join(' | '));
  } else if (Object.hasOwn(layer, 'method')) {
    event = beginRouteStep(layer, outer, req);
  } else if (isMount(layer)) {
    before = { ...position };
    position.pattern = patternAt(layer, position, req);
    position.baseUrl = req.baseUrl ?? '';
    position.layer = layer;
  } else if (!isHidden(layer)) {
    // What `use('/graphql', …)` was given is the request's handler, unless it passes the request on.
    const mayAnswer = profile.route === undefined && layer.handle.length < 4;
    const route = mayAnswer && patternAt(layer, position, req);
    if (route) profile.route = route;
    isPresumedHandler = Boolean(route);
    event = beginStep(outer, { ...labelOf(layer), kind: route ? 'handler' : 'middleware' });
  }

  return {
    scope: event?.scope ?? outer,
    next: watchNext(recording, req, next, (error, proceed) => {
      const isError = error && error !== 'route' && error !== 'router';
      if (isPresumedHandler && !isError) listAsMiddleware(layer, recording, event);
      isPresumedHandler = false;
      event?.end();
      if (before) Object.assign(position, before);
      if (isError) addThrown(recording, error);
      // This also restores the context, when a middleware has called back from a shared socket.
      return runInScope(outer, proceed);
    }),
  };
}

/** The whole pattern by which the request came to a layer that `use` added. */
function patternAt(layer: Layer, { pattern, baseUrl }: Position, req: Request): string {
  if (isAtRoot(layer)) return pattern;
  return pattern + mountPattern(layer, (req.baseUrl ?? '').slice(baseUrl.length), req);
}

function beginRouteStep(layer: Layer, scope: Scope, req: Request): OpenEvent | undefined {
  const route = fieldOf(req, 'route');
  const handler = route && stepsOf(route, layer.method ?? req.method?.toLowerCase()).at(-1);
  // The handler is named now, in case one of the route's middleware turns the request away.
  if (handler && handler !== layer) noteHandler(scope.recording, labelOf(handler));
  return beginStep(scope, {
    ...labelOf(layer),
    kind: layer === handler ? 'handler' : 'middleware',
  });
}

function listAsMiddleware(layer: Layer, { profile }: Recording, event?: OpenEvent): void {
  profile.route = profile.handler = undefined;
  profile.controller = null;
  profile.middleware.push(labelOf(layer).name);
  event?.update({ kind: 'middleware' });
}

/** Express 4 drops an async handler's promise. This notes its rejection, and leaves it unhandled. */
function notingRejections(layer: Layer, recording: Recording): Layer {
  const { handle } = layer;
  if (!types.isAsyncFunction(handle)) return layer;
  const outcome = { succeed() {}, fail: (error: unknown) => addThrown(recording, error) };
  const value = (req: unknown, res: unknown, next: unknown): unknown =>
    observePromise(handle(req, res, next) as Promise<unknown>, outcome);
  return Object.create(layer, { handle: { value } }) as Layer;
}
