/** `Bun.serve` and `Deno.serve`, under `tickwork run`. */
import {
  active,
  contain,
  handleWebRequest,
  HOST,
  type Methods,
  nodeRequestOf,
  noteServing,
  patch,
  requestOf,
} from '../adapter-kit.ts';

type Handler = (this: unknown, request: Request, connection: unknown) => Response | undefined;

interface Options {
  /** Deno's name for the handler. */
  handler?: unknown;
  fetch?: unknown;
  routes?: object;
}

export function watchHostServers(): void {
  patch(Reflect.get(globalThis, HOST) as Methods, 'serve', (serve) => {
    return function (...args) {
      noteServing();
      const given = contain('A server', () => args.map(withHandlers));
      return serve.apply(this, given ?? args);
    };
  });
}

/** An argument is a handler, or options that have one. The app's own object stays as it is. */
function withHandlers(arg: unknown): unknown {
  if (typeof arg !== 'object' || arg === null) return recorded(arg);
  const { handler, fetch, routes } = arg as Options;
  const changed: Options = {};
  if (handler) changed.handler = recorded(handler);
  // Without a `fetch`, Bun answers 404 for whatever has no route, such as the debug route.
  if (fetch ?? routes)
    changed.fetch = recorded(fetch ?? (() => new Response(null, { status: 404 })));
  if (routes) changed.routes = mapValues(routes, recordedRoute);
  return Object.assign(Object.create(Object.getPrototypeOf(arg) as object) as object, arg, changed);
}

/** A route is a handler, a handler for each method, or a fixed answer. */
function recordedRoute(route: unknown, pattern: string): unknown {
  const isByMethod = route && Object.getPrototypeOf(route) === Object.prototype;
  if (!isByMethod) return recorded(route, pattern);
  return mapValues(route, (handler) => recorded(handler, pattern));
}

function recorded(handler: unknown, pattern?: string): unknown {
  if (typeof handler !== 'function') return handler;
  // Deno passes only as many arguments as a handler declares.
  return function (this: unknown, request: Request, connection: unknown) {
    const pass = (): Response | undefined => {
      if (pattern)
        requestOf(nodeRequestOf(request))?.route(pattern, Reflect.get(request, 'params'));
      return (handler as Handler).call(this, request, connection);
    };
    return active.recorder ? handleWebRequest(active.recorder, request, connection, pass) : pass();
  };
}

function mapValues(object: object, change: (value: unknown, key: string) => unknown): object {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}
