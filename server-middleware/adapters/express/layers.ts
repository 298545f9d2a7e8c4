/** Every middleware, router and handler is run by a Layer. Wrapping it shows them all. */
import { types } from 'node:util';
import {
  fieldOf,
  observePromise,
  type OpenStep,
  patch,
  type RecordedRequest,
  requestOf,
} from '../../adapter-kit.ts';
import type { Layer, Next, Request } from './internals.ts';
import { isHidden, isMount, labelOf } from './layer-roles.ts';
import { isAtRoot, mountPattern, pathsOf } from './mounts.ts';
import { watchNext } from './next.ts';
import { type Position, positionOf } from './position.ts';
import { joinPaths, stepsOf } from './routes.ts';

/** Runs a layer's function, and gives that the `next` which it is to get. */
type Call = (next: Next) => unknown;

export function watchLayers(prototype: Layer): void {
  const isVersion4 = 'handle_request' in prototype;

  patch(prototype, isVersion4 ? 'handle_request' : 'handleRequest', (original) => {
    return function (req, res, next) {
      const request = requestOf(req);
      if (!request || this.handle.length > 3) return original.call(this, req, res, next);
      const layer = isVersion4 ? notingRejections(this, request) : this;
      return runLayer(this, request, req, next, (given) => original.call(layer, req, res, given));
    };
  });

  patch(prototype, isVersion4 ? 'handle_error' : 'handleError', (original) => {
    return function (error, req, res, next) {
      const request = requestOf(req);
      request?.error(error);
      const call: Call = (given) => original.call(this, error, req, res, given);
      return request && this.handle.length === 4
        ? runLayer(this, request, req, next, call)
        : call(next);
    };
  });
}

function runLayer(
  layer: Layer,
  request: RecordedRequest,
  req: Request,
  next: Next,
  call: Call,
): unknown {
  const entered = request.contain('A middleware', () => enter(layer, request, req, next));
  if (!entered) return call(next);
  return (entered.step ?? request).run(() => call(entered.next));
}

/** Returns the layer's step, if it is one, and a `next` that ends it. */
function enter(
  layer: Layer,
  request: RecordedRequest,
  req: Request,
  next: Next,
): { step: OpenStep | undefined; next: Next } {
  const position = positionOf(request, req, layer);
  request.params(fieldOf(req, 'params'));
  let step: OpenStep | undefined;
  let before: Position | undefined;
  let isPresumedHandler = false;

  if (layer.route) {
    request.route(joinPaths(position.pattern, pathsOf(layer.route.path).join(' | ')));
  } else if (Object.hasOwn(layer, 'method')) {
    step = beginRouteStep(layer, request, req);
  } else if (isMount(layer)) {
    before = { ...position };
    position.pattern = patternAt(layer, position, req);
    position.baseUrl = req.baseUrl ?? '';
    position.layer = layer;
  } else if (!isHidden(layer)) {
    // What `use('/graphql', …)` was given is the request's handler, unless it passes the request on.
    const route = !request.hasRoute && layer.handle.length < 4 && patternAt(layer, position, req);
    if (route) request.route(route);
    isPresumedHandler = Boolean(route);
    step = request.beginStep({ ...labelOf(layer), kind: route ? 'handler' : 'middleware' });
  }

  return {
    step,
    next: watchNext(request, req, next, (error, proceed) => {
      const isError = error && error !== 'route' && error !== 'router';
      if (isPresumedHandler && !isError) step?.passedOn();
      isPresumedHandler = false;
      step?.end();
      if (before) Object.assign(position, before);
      if (isError) request.error(error);
      // This also restores the context, when a middleware has called back from a shared socket.
      return request.run(proceed);
    }),
  };
}

/** The whole pattern by which the request came to a layer that `use` added. */
function patternAt(layer: Layer, { pattern, baseUrl }: Position, req: Request): string {
  if (isAtRoot(layer)) return pattern;
  return pattern + mountPattern(layer, (req.baseUrl ?? '').slice(baseUrl.length), req);
}

function beginRouteStep(layer: Layer, request: RecordedRequest, req: Request): OpenStep {
  const route = fieldOf(req, 'route');
  const handler = route && stepsOf(route, layer.method ?? req.method?.toLowerCase()).at(-1);
  // The handler is named now, in case one of the route's middleware turns the request away.
  if (handler && handler !== layer) request.handler(labelOf(handler));
  return request.beginStep({
    ...labelOf(layer),
    kind: layer === handler ? 'handler' : 'middleware',
  });
}

/** Express 4 drops an async handler's promise. This notes its rejection, and leaves it unhandled. */
function notingRejections(layer: Layer, request: RecordedRequest): Layer {
  const { handle } = layer;
  if (!types.isAsyncFunction(handle)) return layer;
  const outcome = { succeed() {}, fail: (error: unknown) => request.error(error) };
  const value = (req: unknown, res: unknown, next: unknown): unknown =>
    observePromise(handle(req, res, next) as Promise<unknown>, outcome);
  return Object.create(layer, { handle: { value } }) as Layer;
}
