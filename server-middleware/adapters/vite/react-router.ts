/** React Router's framework mode. The server's build has each route's module, whose functions are wrapped. */
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  definitionOf,
  isError,
  type Methods,
  patch,
  type RecordedRequest,
  resemble,
  type Role,
  withExports,
} from '../../adapter-kit.ts';

type Method = Methods[string];

interface Route {
  parentId?: string;
  path?: string;
  module: { loader?: Method; action?: Method; middleware?: Method[] };
}

interface Build {
  entry: { module: { default?: Method } };
  routes: Record<string, Route>;
}

/** What a loader, an action or a middleware is given. The pattern is that of the whole match. */
interface Call {
  request?: { url: string };
  params?: unknown;
  pattern?: string;
  unstable_pattern?: string;
}

interface EntryContext {
  staticHandlerContext?: {
    matches: { route: { path?: string }; params: unknown }[];
    statusCode: number;
  };
}

export const reactRouterAdapter: Adapter = defineAdapter({
  package: 'react-router',
  versions: '>=7.1 <9',
  viteModules: { 'virtual:react-router/server-build': watchBuild },
});

function watchBuild({ entry, routes }: Build): object {
  watchErrors();
  const { default: render } = entry.module;
  const module = withExports(entry.module, render ? { default: timedRender(render) } : {});
  const timed = Object.entries(routes).map(([id, route]) => [id, timedRoute(id, route, routes)]);
  return { entry: { ...entry, module }, routes: Object.fromEntries(timed) as object };
}

function timedRoute(id: string, route: Route, routes: Build['routes']): object {
  const pattern = patternOf(route, routes);
  const timed = (name: keyof Route['module'], step: Method): Method => {
    const kind = name === 'middleware' ? name : 'handler';
    const wrapper: Method = function (...args) {
      const request = currentRequest();
      if (!request) return step.apply(this, args);
      request.contain('A route', () => noteRoute(request, pattern, Object(args[0]) as Call));
      const { place } = definitionOf(step);
      const role: Role = { kind, name: `${name} ${id}`, place, isAction: name === 'action' };
      return request.step(role, () => step.apply(this, args));
    };
    return resemble(wrapper, step);
  };
  const { loader, action, middleware } = route.module;
  const module = withExports(route.module, {
    ...(loader && { loader: timed('loader', loader) }),
    ...(action && { action: timed('action', action) }),
    ...(middleware && { middleware: middleware.map((step) => timed('middleware', step)) }),
  });
  return { ...route, module };
}

function patternOf({ parentId = '', path = '' }: Route, routes: Build['routes']): string {
  const parent = routes[parentId];
  if (!parent || path.startsWith('/')) return `/${path}`.replace(/^\/+/, '/');
  return `${patternOf(parent, routes)}/${path}`.replace(/^\/+/, '/').replace(/(?<=.)\/$/, '');
}

/** Before 7.9.5 a step is not told of the match, so its own pattern counts if that spans the whole path. */
function noteRoute(request: RecordedRequest, own: string, call: Call): void {
  const matched = call.pattern ?? call.unstable_pattern;
  if (matched !== undefined) return request.route(matched.replace(/^\/?/, '/'), call.params);
  const depthOf = (path: string): number => path.split('/').filter(Boolean).length;
  const { pathname } = new URL(call.request?.url ?? '');
  if (own.endsWith('*') || depthOf(own) >= depthOf(pathname)) request.route(own, call.params);
  else request.params(call.params);
}

/** A route with no loader shows only here. */
function timedRender(render: Methods[string]): Methods[string] {
  return function (...args) {
    const request = currentRequest();
    if (!request) return render.apply(this, args);
    const { matches = [], statusCode } = (args[3] as EntryContext).staticHandlerContext ?? {};
    const path = `/${matches.flatMap(({ route }) => route.path || []).join('/')}`;
    // When nothing matches, the root route draws the 404.
    if (statusCode !== 404) request.route(path.replace(/\/+/g, '/'), matches[0]?.params);
    return request.step({ kind: 'span', name: 'Render' }, () => render.apply(this, args));
  };
}

/**
 * The dev server hears of every error, also of one in a component or in a streamed promise. In
 * version 7 it is here that an error's stack gets the lines of the source.
 */
function watchErrors(): void {
  const hooks = Reflect.get(globalThis, '__reactRouterDevServerHooks') as Methods | undefined;
  if (!hooks?.['processRequestError']) return;
  patch(hooks, 'processRequestError', (process) => {
    return function (...args) {
      const result = process.apply(this, args);
      // The router's own answers, such as a 404, have their error inside.
      const [given] = args as [{ error?: unknown }];
      const error = !isError(given) && 'statusText' in Object(given) ? given.error : given;
      if (error) currentRequest()?.error(error, { isInBody: true });
      return result;
    };
  });
}
