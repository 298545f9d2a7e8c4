/** Every middleware, router and handler is run by a Layer. Wrapping it shows them all. */
import { types } from 'node:util';
import {
  addThrown,
  contain,
  type Exchange,
  exchangeOf,
  fieldOf,
  noteParameters,
  observePromise,
  OpenEvent,
  patch,
  type Recording,
  runAsStackRoot,
  runInScope,
  type Scope,
  scopeFor,
} from '../../adapter-kit.ts';
import { isMount, type Layer, layerName, type Next, type Request } from './internals.ts';
import { mountPattern, pathsOf } from './mounts.ts';
import { type Place, placeOf } from './place.ts';
import { joinPaths, stepsOf } from './routes.ts';

/** Express 4 puts two of its own first, and ours is no step of the app's. */
const HIDDEN = new Set(['query', 'expressInit', 'tickwork']);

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

/** Gives the scope that a layer runs in, and the `next` that ends it. */
function enter(
  layer: Layer,
  exchange: Exchange,
  req: Request,
  next: Next,
): { scope: Scope; next: Next } {
  const outer = scopeFor(exchange);
  const { recording } = outer;
  const place = placeOf(recording, req, layer);
  noteParameters(recording, fieldOf(req, 'params'));
  let event: OpenEvent | undefined;
  let before: Place | undefined;

  if (layer.route) {
    recording.profile.route = joinPaths(place.pattern, pathsOf(layer.route.path).join(' | '));
  } else if (isMount(layer)) {
    before = { ...place };
    const baseUrl = req.baseUrl ?? '';
    place.pattern += mountPattern(layer, baseUrl.slice(place.baseUrl.length), req);
    place.baseUrl = baseUrl;
    place.layer = layer;
  } else {
    event = beginStep(layer, outer, req);
  }

  return {
    scope: event?.scope ?? outer,
    next(...args) {
      const [error] = args;
      event?.end();
      if (before) Object.assign(place, before);
      if (error && error !== 'route' && error !== 'router') addThrown(recording, error);
      // This also restores the context, when a middleware has called back from a shared socket.
      return runInScope(outer, () => next(...args));
    },
  };
}

function beginStep(layer: Layer, scope: Scope, req: Request): OpenEvent | undefined {
  const name = layerName(layer);
  const isInRoute = Object.hasOwn(layer, 'method');
  if (!isInRoute && HIDDEN.has(name)) return undefined;

  const { profile } = scope.recording;
  const route = isInRoute ? fieldOf(req, 'route') : undefined;
  const handler = route && stepsOf(route, layer.method ?? req.method?.toLowerCase()).at(-1);
  if (handler) profile.controller = layerName(handler);
  if (layer !== handler) profile.middleware.push(name);
  return new OpenEvent(scope, layer === handler ? 'handler' : 'middleware', name);
}

/** Express 4 drops an async handler's promise. It is still left to reject unhandled, as before. */
function notingRejections(layer: Layer, recording: Recording): Layer {
  const { handle } = layer;
  if (!types.isAsyncFunction(handle)) return layer;
  const outcome = { succeed() {}, fail: (error: unknown) => addThrown(recording, error) };
  const value = (req: unknown, res: unknown, next: unknown): unknown =>
    observePromise(handle(req, res, next) as Promise<unknown>, outcome);
  return Object.create(layer, { handle: { value } }) as Layer;
}
