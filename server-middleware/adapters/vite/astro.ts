/** `astro dev`. Astro has no channels or spans. */
import { resolve } from 'node:path';
import {
  addLog,
  addThrown,
  currentScope,
  definitionOf,
  existsSync,
  levelNamed,
  type Library,
  type Methods,
  noteRoute,
  type Role,
  runBriefStep,
  runStep,
  type Scope,
  unrecorded,
  workingFolder,
} from '../../adapter-kit.ts';

type Method = Methods[string];
type Around = (scope: Scope, call: Method, args: unknown[]) => unknown;

interface State {
  routeData?: { route: string; component: string };
  params?: unknown;
}

interface Logger {
  level(): string;
}

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export const astroLibrary: Library = {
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
};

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
    const scope = currentScope();
    return scope ? wrapper(scope, original, args) : original(...args);
  };
}

function withRoute({ recording }: Scope, call: Method, args: unknown[]): unknown {
  const state = args[0] as State;
  // A path with no route is given that of the 404 page.
  const route = state.routeData?.route;
  if (route && !/^\/(?:404|500)$/.test(route)) noteRoute(recording, route, paramsOf(state));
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

function runMiddleware(scope: Scope, call: Method, args: unknown[]): unknown {
  const role: Role = { kind: 'middleware', name: 'middleware', place: undefined };
  return runBriefStep(scope, role, call, undefined, args);
}

function runPage(scope: Scope, call: Method, args: unknown[]): unknown {
  const name = (args[0] as State).routeData?.component ?? '';
  const file = resolve(workingFolder(), name);
  // An error page, or the page that is drawn after an action, is not what handled the request.
  const isFirst = !scope.recording.profile.controller;
  const run: Method = (...given) => withRoute(scope, call, given);
  if (!isFirst || !name || !existsSync(file)) return run(...args);
  return runBriefStep(
    scope,
    { kind: 'handler', name, place: { file, line: 1 } },
    run,
    undefined,
    args,
  );
}

function withErrorPage({ recording }: Scope, call: Method, args: unknown[]): unknown {
  const { error } = args[2] as { error?: unknown };
  if (error != null) addThrown(recording, error);
  return call(...args);
}

/** A component may throw after the head of a response of 200 has been sent. */
function withError({ recording }: Scope, call: Method, args: unknown[]): unknown {
  if (args[3] != null) addThrown(recording, args[3], true);
  return unrecorded(() => call(...args));
}

/** This is `Astro.logger`. The lines of Astro itself, such as one for each request, do not pass here. */
function withLog(_scope: Scope, call: Method, args: unknown[]): unknown {
  const printers = Object.entries(call(...args) as Methods).map(([level, print]) => {
    const record: Around = (scope, _print, given) => {
      const isPrinted = LEVELS.indexOf(level) >= LEVELS.indexOf((args[0] as Logger).level());
      if (isPrinted)
        addLog(scope, { level: levelNamed(level), message: given[0], source: 'astro' });
      return unrecorded(() => print(...given));
    };
    return [level, wrap(print, record)];
  });
  return Object.fromEntries(printers);
}

function withActionName({ recording }: Scope, call: Method, args: unknown[]): unknown {
  recording.profile.operation ??= `action ${String(args[1])}`;
  return call(...args);
}

/** Astro keeps only the message of what an action throws. */
function watchActions({ defineAction }: Methods): Methods {
  if (!defineAction) throw new TypeError('it has no defineAction');
  const runAction: Around = (scope, handler, args) => {
    const name = scope.recording.profile.operation ?? 'action';
    const role: Role = { kind: 'handler', name, place: definitionOf(handler).place };
    return runStep(scope, role, async () => handler(...args), undefined, []);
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
