/** React Router's framework mode. The server's build gets one more entry in its `instrumentations`. */
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  definitionOf,
  isError,
  type Methods,
  patch,
  type Role,
  withExports,
} from '../../adapter-kit.ts';

interface RouteModule {
  loader?: object;
  action?: object;
  middleware?: object[];
}

interface Build {
  entry: { module: { default?: Methods[string]; instrumentations?: unknown[] } };
  routes: Record<string, { module: RouteModule } | undefined>;
}

interface Route {
  id: string;
  instrument(wrappers: Record<keyof RouteModule, Wrapper>): void;
}

type Call = () => Promise<unknown>;
type Wrapper = (call: Call, info: { pattern?: string; params?: unknown }) => Promise<void>;

interface EntryContext {
  staticHandlerContext?: {
    matches: { route: { path?: string }; params: unknown }[];
    statusCode: number;
  };
}

export const reactRouterAdapter: Adapter = defineAdapter({
  package: 'react-router',
  versions: '>=7.18 <9',
  viteModules: { 'virtual:react-router/server-build': watchBuild },
});

function watchBuild({ entry, routes }: Build): object {
  watchErrors();
  const { default: render, instrumentations = [] } = entry.module;
  const ours = { route: (route: Route) => instrument(route, routes[route.id]?.module ?? {}) };
  const module = withExports(entry.module, {
    instrumentations: [...instrumentations, ours],
    ...(render && { default: timedRender(render) }),
  });
  return { entry: { ...entry, module } };
}

function instrument(route: Route, module: RouteModule): void {
  const wrapperFor = (kind: keyof RouteModule): Wrapper => {
    return async (call, { pattern, params }) => {
      const request = currentRequest();
      request?.route(pattern?.replace(/^\/?/, '/'), params);
      await request?.step(roleOf(kind, route.id, module), call);
    };
  };
  route.instrument({
    loader: wrapperFor('loader'),
    action: wrapperFor('action'),
    middleware: wrapperFor('middleware'),
  });
}

function roleOf(kind: keyof RouteModule, id: string, module: RouteModule): Role {
  // The wrapper is not told which of a route's middleware it is around.
  const [only, ...others] = [module[kind] ?? []].flat();
  const place = only && others.length === 0 ? definitionOf(only).place : undefined;
  const label = { name: `${kind} ${id}`, place };
  if (kind === 'middleware') return { ...label, kind };
  return { ...label, kind: 'handler', isAction: kind === 'action' };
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
