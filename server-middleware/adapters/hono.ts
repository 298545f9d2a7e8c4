import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route as TableRow } from '../../profile/profile.ts';
import {
  type Adapter,
  captureRegistration,
  defineAdapter,
  functionName,
  handleRequest,
  handleWebRequest,
  hookInstalled,
  HOST,
  isForDebugRoute,
  type Label,
  labelStep,
  nodeRequestOf,
  patch,
  printOnce,
  type Profiler,
  type Registration,
  requestOf,
  RequestState,
  type Role,
  routeRow,
  RouteTable,
  type ServedRequest,
  type Step,
  timed,
} from '../adapter-kit.ts';

interface Route {
  method: string;
  path: string;
  handler: Step;
}

/** What a router holds for each route and middleware. Hono calls the first item. */
type RouterEntry = [Step, Route];

interface Bindings {
  incoming?: IncomingMessage | undefined;
  outgoing?: ServerResponse;
}

interface Context {
  env?: Bindings & { server?: Bindings };
  res: Response;
  finalized: boolean;
  req: { raw: Request; param(): unknown; matchedRoutes?: Route[] };
  get(name: string): unknown;
}

interface Router {
  add(this: Router, method: string, path: string, entry: RouterEntry): unknown;
}

interface App {
  routes: Route[];
  route(this: App, path: string, app?: App): unknown;
}

/** The routes of one app. `table` is dropped when a route is added. */
interface Routes {
  all: Route[];
  table?: RouteTable | undefined;
}

const routesBy = new WeakMap<Router | Route, Routes>();
const registrations = new WeakMap<Route, Registration | undefined>();
const described = new RequestState<true>();
/** The routes of a sub-app that `route` has yet to copy. It adds them to the router in order. */
let routesToCopy: Route[] | undefined;

export const honoAdapter: Adapter = defineAdapter({
  package: 'hono',
  versions: '>=4.6 <6',
  // Version 5 has only ES modules.
  files: hooksIn('dist/cjs'),
  esModules: hooksIn('dist'),
});

function hooksIn(folder: string): Adapter['files'] {
  return {
    [`${folder}/hono-base.js`]: watchSubApps,
    [`${folder}/router/smart-router/router.js`]: watchRouter,
  };
}

function watchSubApps({ HonoBase }: { HonoBase: { prototype: App } }): void {
  patch(HonoBase.prototype, 'route', (route) => {
    return function (path, app) {
      routesToCopy = app?.routes?.slice();
      try {
        return route.call(this, path, app);
      } finally {
        routesToCopy = undefined;
      }
    };
  });
}

/** A middleware cannot reach its app, so routes are noted as they are added to the default router. */
function watchRouter({ SmartRouter }: { SmartRouter: { prototype: Router } }): void {
  patch(SmartRouter.prototype, 'add', (add) => {
    return function (method, path, entry) {
      // An app may use the router by itself, with entries of its own kind.
      if (typeof entry?.[1]?.handler === 'function') noteRoute(this, entry);
      return add.call(this, method, path, entry);
    };
  });
}

function noteRoute(router: Router, entry: RouterEntry): void {
  const [, route] = entry;
  const original = routesToCopy?.shift();
  registrations.set(route, original ? registrations.get(original) : captureRegistration());
  const routes = routesBy.get(router) ?? { all: [] };
  routes.all.push(route);
  routes.table = undefined;
  routesBy.set(router, routes).set(route, routes);
  timeStep(entry);
}

export function honoMiddleware(
  profiler: Profiler,
): (context: object, next: () => Promise<void>) => Promise<Response | void> {
  hookInstalled('hono', honoAdapter);
  return function tickwork(context, next) {
    return profileHono(profiler, context as Context, next);
  };
}

async function profileHono(
  profiler: Profiler,
  context: Context,
  next: () => Promise<void>,
): Promise<Response | void> {
  const { incoming, outgoing } = bindingsOf(context);
  if (!outgoing && HOST !== 'Node') return profileOnHost(profiler, context, next);
  if (!incoming || !outgoing) {
    printOnce('On Node, Hono requests are recorded only when @hono/node-server serves them.');
    return next();
  }
  if (!isForDebugRoute(profiler, incoming.url)) {
    return handleRequest(profiler, incoming, outgoing, async () => {
      describeOnce(context);
      await next();
    });
  }
  handleRequest(profiler, incoming, outgoing, () => {});
  await once(outgoing, 'close');
  // Hono needs a `Response`, and not every version of its server can be told that one was sent already.
  const ignore = (): ServerResponse => outgoing;
  Object.assign(outgoing, { writeHead: ignore, end: ignore });
  return new Response(null, { status: outgoing.statusCode });
}

/** Bun and Deno serve the app themselves. */
async function profileOnHost(
  profiler: Profiler,
  context: Context,
  next: () => Promise<void>,
): Promise<Response | void> {
  const { env, req } = context;
  let passed: Response | undefined;
  const response = await handleWebRequest(profiler, req.raw, env?.server ?? env, async () => {
    describeOnce(context);
    await next();
    // With no answer, Hono has an error of its own to raise.
    return (passed = context.finalized ? context.res : undefined);
  });
  if (!passed) return response;
  if (response && response !== passed) context.res = response;
}

function bindingsOf({ env, req }: Context): Bindings {
  if (env?.server?.incoming) return env.server;
  return HOST === 'Node' || env?.incoming ? (env ?? {}) : { incoming: nodeRequestOf(req.raw) };
}

function describeOnce(context: Context): void {
  const request = requestOf(bindingsOf(context).incoming);
  if (!request || described.get(request)) return;
  described.set(request, true);
  request.contain("Hono's middleware", () => describe(context, request));
}

function describe(context: Context, request: ServedRequest): void {
  request.facts(() => ({
    session: () => context.get('session'),
    user: context.get('user') ?? context.get('jwtPayload'),
  }));

  // The steps of a bundled Hono, or of another router, were not seen as they were added.
  const entries = entriesMatchedBy(context.req);
  entries?.forEach(timeStep);
  const matched = entries?.map(([, route]) => route) ?? context.req.matchedRoutes ?? [];
  // With no handler, the route is that of a middleware with a path, such as `use('/graphql', …)`.
  const route =
    matched.find((each) => !isMiddleware(each)) ?? matched.findLast(({ path }) => path !== '/*');
  request.route(route?.path);
  const routes = matched[0] && routesBy.get(matched[0]);
  if (routes) request.routes((routes.table ??= new RouteTable(() => rowsOf(routes.all))));
}

function timeStep(entry: RouterEntry): void {
  const [step, route] = entry;
  let role: Role | undefined;
  entry[0] = timed(step, (args) => {
    const [context] = args as unknown as [Context];
    return {
      req: bindingsOf(context).incoming,
      role(request) {
        describeOnce(context);
        role ??= { ...labelOf(route), kind: isMiddleware(route) ? 'middleware' : 'handler' };
        if (role.kind === 'handler') request.route(route.path);
        if (route.path.includes(':')) {
          request.contain("A route's parameters", () => request.params(context.req.param()));
        }
        return role;
      },
    };
  });
}

/** From version 4.8, a request has its match behind a getter with a symbol for its name. */
function entriesMatchedBy(request: object): RouterEntry[] | undefined {
  const [symbol] = Object.getOwnPropertySymbols(Object.getPrototypeOf(request));
  const [matches] = ((symbol && Reflect.get(request, symbol)) ?? []) as [[RouterEntry][]?];
  return matches?.map(([entry]) => entry);
}

/** A sub-app with an error handler has its steps wrapped, with the original under this name. */
function originalOf({ handler }: Route): Step {
  return (Reflect.get(handler, '__COMPOSED_HANDLER') as Step | undefined) ?? handler;
}

/** A middleware takes `next`. Hono's own `showRoutes` tells them apart in the same way. */
function isMiddleware(route: Route): boolean {
  return originalOf(route).length > 1;
}

function labelOf(route: Route): Label {
  return labelStep(originalOf(route), registrations.get(route));
}

function rowsOf(routes: Route[]): TableRow[] {
  const middleware = routes.filter(
    (route) => isMiddleware(route) && functionName(route.handler) !== 'tickwork',
  );
  return routes
    .filter((route) => !isMiddleware(route))
    .map((route) => {
      const { method, path } = route;
      const own = middleware.filter((other) => other.path === path && other.method === method);
      return routeRow(method, path, [...own, route].map(labelOf));
    });
}
