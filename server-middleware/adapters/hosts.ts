/** `Bun.serve` and `Deno.serve`, under `tickwork run`. */
import {
  active,
  contain,
  exchangeOf,
  handleWebRequest,
  HOST,
  type Methods,
  nodeRequestOf,
  noteParameters,
  noteServing,
  patch,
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
      const recorded = contain('A server', () => args.map(withRecording));
      return serve.apply(this, recorded ?? args);
    };
  });
}

/** An argument is a handler, or options that have one. The app's own object stays as it is. */
function withRecording(arg: unknown): unknown {
  if (typeof arg !== 'object' || arg === null) return recording(arg);
  const { handler, fetch, routes } = arg as Options;
  const changed: Options = {};
  if (handler) changed.handler = recording(handler);
  // Without a `fetch`, Bun answers 404 for whatever has no route, such as the debug route.
  if (fetch ?? routes)
    changed.fetch = recording(fetch ?? (() => new Response(null, { status: 404 })));
  if (routes) changed.routes = mapValues(routes, recordingRoute);
  return Object.assign(Object.create(Object.getPrototypeOf(arg) as object) as object, arg, changed);
}

/** A route is a handler, a handler for each method, or a fixed answer. */
function recordingRoute(route: unknown, pattern: string): unknown {
  const isByMethod = route && Object.getPrototypeOf(route) === Object.prototype;
  if (!isByMethod) return recording(route, pattern);
  return mapValues(route, (handler) => recording(handler, pattern));
}

function recording(handler: unknown, pattern?: string): unknown {
  if (typeof handler !== 'function') return handler;
  // Deno passes only as many arguments as a handler declares.
  return function (this: unknown, request: Request, connection: unknown) {
    const pass = (): Response | undefined => {
      if (pattern) noteRoute(request, pattern);
      return (handler as Handler).call(this, request, connection);
    };
    return active.recorder ? handleWebRequest(active.recorder, request, connection, pass) : pass();
  };
}

function noteRoute(request: Request & { params?: unknown }, pattern: string): void {
  const req = nodeRequestOf(request);
  const recording = req && exchangeOf(req)?.scope.recording;
  if (!recording) return;
  recording.profile.route = pattern;
  noteParameters(recording, request.params);
}

function mapValues(object: object, change: (value: unknown, key: string) => unknown): object {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}
