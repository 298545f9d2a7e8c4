import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { Route as TableRow } from '../../profile/profile.ts';
import {
  appRequire,
  contain,
  exchangeOf,
  handleRequest,
  isForDebugRoute,
  learnFrom,
  noteParameters,
  patch,
  printOnce,
  type Profiler,
  type Step,
  stepName,
  timed,
} from '../adapter-kit.ts';

interface Route {
  method: string;
  path: string;
  handler: Step;
}

/** What a router holds for each route and middleware. Hono calls the first item. */
type Held = [Step, Route];

interface Bindings {
  incoming?: IncomingMessage;
  outgoing?: ServerResponse;
}

export interface Context {
  env?: Bindings & { server?: Bindings };
  req: { param(): unknown };
  get(name: string): unknown;
}

interface Router {
  add(this: Router, method: string, path: string, held: Held): unknown;
}

interface Table {
  routes: Route[];
  json?: string | undefined;
}

const tables = new WeakMap<Router | Route, Table>();

/** A middleware cannot reach its app, so routes are noted as they are added to the router. */
function watchHonoRoutes(): void {
  const require = appRequire();
  for (const format of ['.', 'cjs']) {
    try {
      const dist = join(require.resolve('hono'), '..', '..');
      const file = join(dist, format, 'router/smart-router/router.js');
      if (format === 'cjs' && !require.cache[file]) continue;
      watchRouter((require(file) as { SmartRouter: { prototype: Router } }).SmartRouter.prototype);
    } catch {
      // With a bundled Hono there is no route table; the rest works.
    }
  }
}

function watchRouter(prototype: Router): void {
  patch(prototype, 'add', (add) => {
    return function (method, path, held) {
      const table = tables.get(this) ?? { routes: [] };
      table.routes.push(held[1]);
      table.json = undefined;
      tables.set(this, table).set(held[1], table);
      return add.call(this, method, path, held);
    };
  });
}

export function honoMiddleware(
  profiler: Profiler,
): (context: object, next: () => Promise<void>) => Promise<Response | void> {
  watchHonoRoutes();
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
  if (!incoming || !outgoing) {
    printOnce('Hono requests are recorded only when @hono/node-server serves them.');
    return next();
  }
  if (!isForDebugRoute(profiler, incoming.url)) {
    return handleRequest(profiler, incoming, outgoing, () => {
      contain("Hono's middleware", () => describe(context, incoming));
      return next();
    });
  }
  handleRequest(profiler, incoming, outgoing, () => {});
  await once(outgoing, 'close');
  // Hono needs a `Response`, and not every version of its server can be told that one was sent already.
  const ignore = (): ServerResponse => outgoing;
  Object.assign(outgoing, { writeHead: ignore, end: ignore });
  return new Response(null, { status: outgoing.statusCode });
}

function bindingsOf({ env }: Context): Bindings {
  return env?.server?.incoming ? env.server : (env ?? {});
}

function describe(context: Context, incoming: IncomingMessage): void {
  const exchange = exchangeOf(incoming);
  if (!exchange) return;
  learnFrom(exchange, () => ({
    session: () => context.get('session'),
    user: context.get('user') ?? context.get('jwtPayload'),
  }));

  for (const held of matchedBy(context.req)) {
    const [step, route] = held;
    const role = {
      kind: isMiddleware(route) ? 'middleware' : 'handler',
      name: nameOf(route),
    } as const;
    held[0] = timed(step, (args) => ({
      req: bindingsOf(args[0] as unknown as Context).incoming,
      role({ recording }) {
        if (role.kind === 'handler') recording.profile.route = route.path;
        if (route.path.includes(':') && recording.secrets.names?.mayBeIn(route.path)) {
          const { req } = args[0] as unknown as Context;
          contain("A route's parameters", () => noteParameters(recording, req.param()));
        }
        return role;
      },
    }));
    const table = tables.get(route);
    if (table)
      exchange.scope.recording.contents.routes = table.json ??= JSON.stringify(
        rowsOf(table.routes),
      );
  }
}

/** The request has its match behind a getter with a symbol for its name. */
function matchedBy(request: object): Held[] {
  const [symbol] = Object.getOwnPropertySymbols(Object.getPrototypeOf(request));
  const [matches = []] = ((symbol && Reflect.get(request, symbol)) ?? []) as [[Held][]?];
  return matches.map(([held]) => held);
}

/** A sub-app with an error handler has its steps wrapped, with the original under this name. */
function originalOf({ handler }: Route): Step {
  return (Reflect.get(handler, '__COMPOSED_HANDLER') as Step | undefined) ?? handler;
}

/** As Hono's own `showRoutes` tells them apart. */
function isMiddleware(route: Route): boolean {
  return originalOf(route).length > 1;
}

function nameOf(route: Route): string {
  return stepName(originalOf(route));
}

function rowsOf(routes: Route[]): TableRow[] {
  return routes
    .filter((route) => !isMiddleware(route))
    .map((route) => {
      const { method, path } = route;
      const own = routes.filter(
        (other) => isMiddleware(other) && other.path === path && other.method === method,
      );
      return { method, uri: path, action: nameOf(route), name: null, middleware: own.map(nameOf) };
    });
}
