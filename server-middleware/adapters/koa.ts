import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route } from '../../profile/profile.ts';
import {
  type Adapter,
  captureRegistration,
  defineAdapter,
  handleRequest,
  hookInstalled,
  isForDebugRoute,
  labelStep,
  type Methods,
  patch,
  type Profiler,
  type Registration,
  requestOf,
  type Role,
  routeRow,
  RouteTable,
  type Step,
  timed,
  watchRender,
} from '../adapter-kit.ts';

/** A router copies the layers of a nested one with their properties, so a `WeakMap` would lose this. */
const REGISTRATION: unique symbol = Symbol('tickwork.registration');

/** A route of `@koa/router`, or with no methods its `use`. */
interface Layer {
  path: string | RegExp;
  name?: string | null;
  methods: string[];
  stack: Step[];
  [REGISTRATION]?: Registration;
}

interface App {
  middleware: (Step & { router?: { stack: Layer[] } })[];
  use(this: App, ...args: unknown[]): unknown;
  handleRequest(this: App, context: Context, ...rest: unknown[]): unknown;
}

interface Context {
  app: App;
  req: IncomingMessage;
  res: ServerResponse;
  respond?: boolean;
  session?: unknown;
  params?: unknown;
  state: { user?: unknown };
  request: { body?: unknown };
}

/** By app: its route table, and how many steps it had when that was made. */
const adopted = new WeakMap<App, { routes: RouteTable; size: number }>();
/** By app, in the order of its `middleware`. */
const registrations = new WeakMap<App, Registration[]>();

const routerHooks = {
  // The file is `lib/router.js` before version 15.
  files: { 'lib/router.js': watchRouter, 'dist/index.js': watchRouter },
  esModules: { 'dist/index.mjs': watchRouter },
};

export const koaAdapter: Adapter = defineAdapter({
  package: 'koa',
  versions: '>=2.13 <4',
  files: { 'lib/application.js': watchApps },
  dependencies: { '@koa/router': routerHooks },
});

function watchRouter(exports: { prototype?: Methods; default?: { prototype: Methods } }): void {
  patch(exports.prototype ?? exports.default?.prototype ?? {}, 'register', (register) => {
    return function (...args) {
      const layer = register.apply(this, args) as Partial<Layer>;
      if (layer.path !== undefined) layer[REGISTRATION] = captureRegistration();
      return layer;
    };
  });
}

function watchApps({ prototype }: { prototype: App }): void {
  patch(prototype, 'use', (use) => {
    return function (...args) {
      const list = registrations.get(this) ?? [];
      list[this.middleware.length] = captureRegistration();
      registrations.set(this, list);
      return use.apply(this, args);
    };
  });
  // This serves the apps that do not use the middleware.
  patch(prototype, 'handleRequest', (handle) => {
    return function (context, ...rest) {
      describe(context);
      return handle.call(this, context, ...rest);
    };
  });
}

export function koaMiddleware(
  profiler: Profiler,
): (context: object, next: () => Promise<unknown>) => Promise<unknown> {
  hookInstalled('@koa/router', routerHooks);
  return function tickwork(context, next) {
    return profileKoa(profiler, context as Context, next);
  };
}

function profileKoa(
  profiler: Profiler,
  context: Context,
  next: () => Promise<unknown>,
): Promise<unknown> {
  if (isForDebugRoute(profiler, context.req.url)) context.respond = false;
  const pass = async (): Promise<unknown> => {
    describe(context);
    return await next();
  };
  return handleRequest(profiler, context.req, context.res, pass) ?? Promise.resolve();
}

function describe(context: Context): void {
  const request = requestOf(context.req);
  if (!request) return;
  request.facts(() => ({
    session: () => context.session,
    user: context.state.user,
    body: context.request.body,
    params: context.params,
  }));
  request.contain("Koa's middleware", () => request.routes(adopt(context.app)));
}

/** Koa and its router read these lists anew for each request, so they are changed in place. */
function adopt(app: App): RouteTable {
  const size = app.middleware.reduce((sum, { router }) => sum + 1 + (router?.stack.length ?? 0), 0);
  const known = adopted.get(app);
  if (known?.size === size) return known.routes;

  const layers = app.middleware.flatMap(({ router }) => router?.stack ?? []);
  app.middleware.forEach((step, at, steps) => {
    if (!step.router) steps[at] = timedAs(step, 'middleware', registrations.get(app)?.[at]);
  });
  for (const { stack, methods, path, [REGISTRATION]: registration } of layers) {
    stack.forEach((step, at) => {
      const isRoute = methods.length > 0;
      const kind = isRoute && at === stack.length - 1 ? 'handler' : 'middleware';
      // The router finds a parameter's handlers by a property that the wrapper keeps.
      stack[at] = timedAs(step, kind, registration, isRoute ? String(path) : undefined);
    });
  }
  const routes = new RouteTable(() => layers.flatMap(routesOf));
  adopted.set(app, { routes, size });
  return routes;
}

function timedAs(
  step: Step,
  kind: Role['kind'],
  registration?: Registration,
  route?: string,
): Step {
  let role: Role | undefined;
  return timed(step, (args) => {
    const [context] = args as unknown as [Context];
    return {
      req: context.req,
      role(request) {
        request.route(route);
        watchRender(context, 'render');
        return (role ??= { ...labelStep(step, registration), kind });
      },
    };
  });
}

function routesOf({ methods, path, name, stack, [REGISTRATION]: registration }: Layer): Route[] {
  const steps = stack.map((step) => labelStep(step, registration));
  const verbs =
    methods.length > 20
      ? ['ALL']
      : methods.filter((verb) => verb !== 'HEAD' || !methods.includes('GET'));
  return verbs.map((method) => routeRow(method, String(path), steps, name));
}
