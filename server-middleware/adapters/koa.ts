import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route } from '../../profile/profile.ts';
import {
  contain,
  exchangeOf,
  handleRequest,
  isForDebugRoute,
  learnFrom,
  type Library,
  patch,
  type Profiler,
  type Role,
  type Step,
  stepName,
  timed,
  watchRender,
} from '../adapter-kit.ts';

/** A route of `@koa/router`, or with no methods its `use`. */
interface Layer {
  path: string | RegExp;
  name?: string | null;
  methods: string[];
  stack: Step[];
}

interface App {
  middleware: (Step & { router?: { stack: Layer[] } })[];
  handleRequest(this: App, context: Context, ...rest: unknown[]): unknown;
}

export interface Context {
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
const adopted = new WeakMap<App, { routes: string; size: number }>();

export const koaLibrary: Library = {
  package: 'koa',
  versions: '>=3 <4',
  files: { 'lib/application.js': watchApps },
};

/** For apps that do not use the middleware. */
function watchApps({ prototype }: { prototype: App }): void {
  patch(prototype, 'handleRequest', (handle) => {
    return function (context, ...rest) {
      describe(context);
      return handle.call(this, context, ...rest);
    };
  });
}

export function profileKoa(
  profiler: Profiler,
  context: Context,
  next: () => Promise<unknown>,
): Promise<unknown> {
  if (isForDebugRoute(profiler, context.req.url)) context.respond = false;
  const pass = (): Promise<unknown> => {
    describe(context);
    return next();
  };
  return handleRequest(profiler, context.req, context.res, pass) ?? Promise.resolve();
}

function describe(context: Context): void {
  const exchange = exchangeOf(context.req);
  if (!exchange) return;
  learnFrom(exchange, () => ({
    session: () => context.session,
    user: context.state.user,
    body: context.request.body,
    params: context.params,
  }));
  contain(
    "Koa's middleware",
    () => (exchange.scope.recording.contents.routes = adopt(context.app)),
  );
}

/** Koa and its router read these lists anew for each request, so they are changed in place. */
function adopt(app: App): string {
  const size = app.middleware.reduce((sum, { router }) => sum + 1 + (router?.stack.length ?? 0), 0);
  const known = adopted.get(app);
  if (known?.size === size) return known.routes;

  const layers = app.middleware.flatMap(({ router }) => router?.stack ?? []);
  app.middleware.forEach((step, at, steps) => {
    if (!step.router) steps[at] = timedAs(step, 'middleware');
  });
  for (const { stack, methods, path } of layers) {
    stack.forEach((step, at) => {
      const isRoute = methods.length > 0;
      const kind = isRoute && at === stack.length - 1 ? 'handler' : 'middleware';
      // The router finds a parameter's handlers by a property that the wrapper keeps.
      stack[at] = timedAs(step, kind, isRoute ? String(path) : undefined);
    });
  }
  const routes = JSON.stringify(layers.flatMap(routesOf));
  adopted.set(app, { routes, size });
  return routes;
}

function timedAs(step: Step, kind: Role['kind'], route?: string): Step {
  const name = stepName(step);
  return timed(step, (args) => {
    const [context] = args as unknown as [Context];
    return {
      req: context.req,
      role({ recording }) {
        if (route) recording.profile.route = route;
        watchRender(context, 'render');
        return { kind, name };
      },
    };
  });
}

function routesOf({ methods, path, name, stack }: Layer): Route[] {
  const middleware = stack.map(stepName);
  const action = middleware.pop() ?? 'anonymous';
  const verbs =
    methods.length > 20
      ? ['ALL']
      : methods.filter((verb) => verb !== 'HEAD' || !methods.includes('GET'));
  return verbs.map((method) => ({
    method,
    uri: String(path),
    action,
    name: name ?? null,
    middleware,
  }));
}
