/** `astro dev`. Astro has no channels or spans. */
import { resolve } from 'node:path';
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  definitionOf,
  existsSync,
  levelNamed,
  type Methods,
  type RecordedRequest,
  RequestState,
  type Role,
  unrecorded,
  workingFolder,
} from '../../adapter-kit.ts';

type Method = Methods[string];
type Around = (request: RecordedRequest, call: Method, args: unknown[]) => unknown;

interface State {
  routeData?: { route: string; component: string };
  params?: unknown;
  isRewriting?: boolean;
}

interface Logger {
  level(): string;
}

const actions = new RequestState<string>();
/** The page or the action that handled the request. */
const handlers = new RequestState<string>();

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export const astroAdapter: Adapter = defineAdapter({
  package: 'astro',
  versions: '>=7.5 <8',
  viteModules: {
    '/astro/dist/core/middleware/astro-middleware.js': around({
      handleMiddleware: withRoute,
      handleMiddlewareWithErrorFallback: withRoute,
    }),
    'virtual:astro:middleware': around({ onRequest: runMiddleware }),
    '/astro/dist/core/pages/handler.js': around({
      handlePages: runPage,
      handlePagesWithErrorFallback: runPage,
    }),
    '/astro/dist/core/errors/dev-handler.js': around({ renderDevError: withErrorPage }),
    '/astro/dist/vite-plugin-astro-server/error.js': around({ recordServerError: withError }),
    '/astro/dist/core/logger/core.js': around({ astroToRuntimeLogger: withLog }),
    '/astro/dist/actions/load.js': around({ getAction: withActionName }),
    '/astro/dist/actions/runtime/server.js': watchActions,
  },
});

/** Makes a hook that wraps the named exports. A wrapper runs only in a request that is recorded. */
function around(wrappers: Record<string, Around>): (exports: Methods) => Methods {
  return (exports) => {
    const wrapped = Object.entries(wrappers).map(([name, wrapper]) => {
      const original = exports[name];
      if (!original) throw new TypeError(`it has no ${name}`);
      return [name, wrap(original, wrapper)];
    });
    return Object.fromEntries(wrapped) as Methods;
  };
}

function wrap(original: Method, wrapper: Around): Method {
  return (...args) => {
    const request = currentRequest();
    return request ? wrapper(request, original, args) : original(...args);
  };
}

function withRoute(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  const state = args[0] as State;
  // A path with no route is given that of the 404 page.
  const route = state.routeData?.route;
  const isAsked = route && !state.isRewriting && !/^\/(?:404|500)$/.test(route);
  if (isAsked) request.route(route, paramsOf(state));
  return call(...args);
}

/** The getter throws on a path that cannot be decoded, which is for Astro to report. */
function paramsOf(state: State): unknown {
  try {
    return state.params;
  } catch {
    return undefined;
  }
}

function runMiddleware(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  return request.step({ kind: 'middleware', name: 'middleware' }, () => call(...args));
}

function runPage(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  const name = (args[0] as State).routeData?.component ?? '';
  const file = resolve(workingFolder(), name);
  // An error page, or the page that is drawn after an action, is not what handled the request.
  const run = (): unknown => withRoute(request, call, args);
  if (handlers.get(request) || !name || !existsSync(file)) return run();
  return request.step(
    { kind: 'handler', name: handlers.set(request, name), place: { file, line: 1 } },
    run,
  );
}

function withErrorPage(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  const { error } = args[2] as { error?: unknown };
  if (error != null) request.error(error);
  return call(...args);
}

/** A component may throw after the head of a response of 200 has been sent. */
function withError(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  if (args[3] != null) request.error(args[3], { isInBody: true });
  return unrecorded(() => call(...args));
}

/** This is `Astro.logger`. The lines of Astro itself, such as one for each request, do not pass here. */
function withLog(_request: RecordedRequest, call: Method, args: unknown[]): unknown {
  const printers = Object.entries(call(...args) as Methods).map(([level, print]) => {
    const record: Around = (request, _print, given) => {
      const isPrinted = LEVELS.indexOf(level) >= LEVELS.indexOf((args[0] as Logger).level());
      if (isPrinted) request.log({ level: levelNamed(level), message: given[0], source: 'astro' });
      return unrecorded(() => print(...given));
    };
    return [level, wrap(print, record)];
  });
  return Object.fromEntries(printers);
}

function withActionName(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  request.operation(actions.get(request) ?? actions.set(request, `action ${String(args[1])}`));
  return call(...args);
}

/** Astro keeps only the message of what an action throws. */
function watchActions({ defineAction }: Methods): Methods {
  if (!defineAction) throw new TypeError('it has no defineAction');
  const runAction: Around = (request, handler, args) => {
    const name = actions.get(request) ?? 'action';
    handlers.set(request, name);
    const role: Role = { kind: 'handler', name, place: definitionOf(handler).place };
    return request.callbackStep(role, async () => handler(...args), undefined, []);
  };
  return {
    defineAction(options) {
      const { handler } = Object(options) as { handler?: Method };
      return defineAction(
        handler ? { ...(options as object), handler: wrap(handler, runAction) } : options,
      );
    },
  };
}
