/** `astro dev`. Astro has no channels or spans. */
import { resolve } from 'node:path';
import {
  type Adapter,
  type Copy,
  currentRequest,
  defineAdapter,
  definitionOf,
  existsSync,
  levelNamed,
  type Methods,
  noteUnmappedStack,
  patch,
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
  request?: { method: string };
}

/** Before 6.3 this has a request's state, and runs its middleware and its page. */
interface RenderContext extends State {
  middleware: (context: unknown, next: Method) => unknown;
  props: { error?: unknown };
  /** Version 5 has the loader. */
  pipeline: { loader?: Loader };
  render(this: RenderContext, ...args: unknown[]): unknown;
}

interface Loader {
  fixStacktrace(this: unknown, error: unknown): unknown;
}

interface Logger {
  level(): string;
}

const actions = new RequestState<string>();
/** The page or the action that handled the request. */
const handlers = new RequestState<string>();

let isVersion5 = false;

/** A script posts to an action's own path, and a form names the action in its query. */
const ACTION = /(?:\/_actions\/|[?&]_(?:action|astroAction)=)([^/?&]+)/;
const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export const astroAdapter: Adapter = defineAdapter({
  package: 'astro',
  versions: '>=5.1 <8',
  // Version 5 runs its own code in Node, and only the app's in Vite.
  esModules: {
    'dist/core/render-context.js'(
      exports: Parameters<typeof watchRenderContext>[0],
      { version }: Copy,
    ) {
      isVersion5 ||= version.startsWith('5.');
      watchRenderContext(exports);
    },
  },
  viteModules: {
    '/astro/dist/core/render-context.js': watchRenderContext,
    '/astro/dist/core/middleware/astro-middleware.js': around({
      handleMiddleware: withRoute,
      handleMiddlewareWithErrorFallback: withRoute,
      'AstroMiddleware.handle': withRoute,
    }),
    'virtual:astro:middleware': around({ onRequest: runMiddleware }),
    'astro-internal:middleware': around({ onRequest: runMiddleware }),
    '/astro/dist/core/pages/handler.js': around({
      handlePages: runPage,
      handlePagesWithErrorFallback: runPage,
      'PagesHandler.handle': runPage,
    }),
    '/astro/dist/core/errors/dev-handler.js': around({
      renderDevError: withErrorPage,
      'DevErrorHandler.renderError': withErrorPage,
    }),
    '/astro/dist/vite-plugin-astro-server/error.js': around({ recordServerError: withError }),
    '/astro/dist/core/logger/core.js': ({ astroToRuntimeLogger: create }: Methods) =>
      create && { astroToRuntimeLogger: wrap(create, withLog) },
    'astro:actions': watchActions,
  },
});

/**
 * Makes a hook that wraps those of the named functions and methods that this version has. A wrapper
 * runs only in a request that is recorded.
 */
function around(wrappers: Record<string, Around>): (exports: Methods) => Methods {
  return (exports) => {
    const replacements: Methods = {};
    const found = Object.entries(wrappers).filter(([path, wrapper]) => {
      const [name = '', method] = path.split('.');
      const original = exports[name];
      if (original && method)
        patch(original.prototype as Methods, method, (own) => wrap(own, wrapper));
      else if (original) replacements[name] = wrap(original, wrapper);
      return original;
    });
    if (found.length === 0) throw new TypeError(`it has no ${Object.keys(wrappers)[0]}`);
    return replacements;
  };
}

function wrap(original: Method, wrapper: Around): Method {
  return function (...args) {
    const request = currentRequest();
    return request ? wrapper(request, original.bind(this), args) : original.apply(this, args);
  };
}

function watchRenderContext(exports: { RenderContext: { prototype: RenderContext } }): void {
  patch(exports.RenderContext.prototype, 'render', (render) => {
    return function (...args) {
      const request = currentRequest();
      request?.contain("Astro's steps", () => watchRendering(request, this));
      return render.apply(this, args);
    };
  });
}

function watchRendering(request: RecordedRequest, context: RenderContext): void {
  noteRoute(request, context);
  // An error page is given the error that it is about.
  if (context.props.error != null) listWithSourceLines(request, context.props.error);
  const pageOf = (next: Method): Method =>
    wrap(next, (inner, call, args) => runPage(inner, () => call(...args), [context]));
  patch(context, 'middleware', (run) => (api, next) => run(api, pageOf(next)));
  if (!context.pipeline.loader?.fixStacktrace) return;
  // An error that ends the request passes here, and gets the lines of the source.
  patch(context.pipeline.loader, 'fixStacktrace', (fix) => {
    return function (error) {
      const result = fix.call(this, error);
      currentRequest()?.error(error, { isInBody: true });
      return result;
    };
  });
}

/** Version 5 leaves the lines of the compiled code in an error that it handles. */
function listWithSourceLines(request: RecordedRequest, error: unknown): void {
  if (isVersion5) noteUnmappedStack(error);
  request.error(error);
}

function withRoute(request: RecordedRequest, call: Method, args: unknown[]): unknown {
  noteRoute(request, args[0] as State);
  return call(...args);
}

function noteRoute(request: RecordedRequest, state: State): void {
  // A path with no route is given that of the 404 page.
  const route = state.routeData?.route;
  if (!route || state.isRewriting || /^\/(?:404|500)$/.test(route)) return;
  request.route(route, paramsOf(state));
  const action = state.request?.method === 'POST' && ACTION.exec(request.url ?? '')?.[1];
  if (action) request.operation(actions.set(request, `action ${action}`));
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
  const { error } = (args[2] ?? args[1]) as { error?: unknown };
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

/** Astro keeps only the message of what an action throws. */
function watchActions({ defineAction }: Methods): Methods | undefined {
  if (!defineAction) return undefined;
  const runAction: Around = (request, handler, args) => {
    const name = actions.get(request) ?? 'action';
    handlers.set(request, name);
    const role: Role = { kind: 'handler', name, place: definitionOf(handler).place };
    return request.step(role, async () => {
      try {
        return await handler(...args);
      } catch (error) {
        listWithSourceLines(request, error);
        throw error;
      }
    });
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
