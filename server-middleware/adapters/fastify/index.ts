import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  captureRegistration,
  contain,
  currentRequest,
  defineAdapter,
  handleRequest,
  isForDebugRoute,
  type Label,
  type Methods,
  patch,
  type Profiler,
  type RequestFacts,
  requestOf,
  type Role,
  RouteTable,
  type ServedRequest,
  timed,
  watchRender,
} from '../../adapter-kit.ts';
import { hookNestNow } from '../nest/index.ts';
import {
  bySymbol,
  type Context,
  type Fastify,
  HOOKS,
  type Reply,
  type Request,
  type Router,
} from './internals.ts';
import { handlerLabel, hookLabel, registrations, routesOf, withAddedHook } from './labels.ts';

export const fastifyAdapter: Adapter = defineAdapter({
  package: 'fastify',
  versions: '>=4.20 <6',
  dependencies: { 'find-my-way': { files: { 'index.js': watchRouter } } },
});

const state = {
  tables: new WeakMap<Router, RouteTable>(),
  known: new WeakMap<Context, { handler: Label; routes: RouteTable | undefined }>(),
  isRouterHooked: false,
  /** Is set while `routerOf` asks. */
  asked: undefined as { router?: Router } | undefined,
};

/** Adopts each Fastify app as it is created, for apps that do not register the plugin. */
export function watchFastify(): void {
  unsubscribe('fastify.initialization', onCreated);
  subscribe('fastify.initialization', onCreated);
}

/** A hook that is added in the ordinary way shows in `printRoutes`, so only a bundled Fastify gets one. */
function onCreated(message: unknown): void {
  const { fastify } = message as { fastify: Fastify };
  contain("Fastify's hooks", () => {
    if (!state.isRouterHooked) fastify.addHook('onRequest', describingHook);
    noteHookRegistrations(fastify);
  });
}

export function profileFastify(fastify: Fastify, profiler: Profiler): void {
  fastify.addHook('onRequest', function tickwork(request, reply, done) {
    if (isForDebugRoute(profiler, request.raw.url)) reply.hijack();
    handleRequest(profiler, request.raw, reply.raw, () => describingHook(request, reply, done));
  });
  noteHookRegistrations(fastify);
  hookNestNow();
}

function noteHookRegistrations(fastify: Fastify): void {
  patch(fastify as unknown as Methods, 'addHook', (addHook) => {
    return function (...args) {
      if (typeof args[1] === 'function') registrations.set(args[1], captureRegistration());
      return addHook.apply(this, args);
    };
  });
}

const describingHook = function tickwork(request: Request, reply: Reply, done: () => void): void {
  const recorded = requestOf(request.raw);
  recorded?.contain("Fastify's hooks", () => describe(recorded, request, reply));
  done();
};

const errorHook = function tickwork(
  request: Request,
  _: Reply,
  error: unknown,
  done: () => void,
): void {
  requestOf(request.raw)?.error(error);
  done();
};

function describe(recorded: ServedRequest, request: Request, reply: Reply): void {
  recorded.route(request.routeOptions.url);
  recorded.facts(() => factsOf(request));
  for (const name of ['view', 'viewAsync']) watchRender(reply, name);

  const context = bySymbol(request, 'fastify.context') as Context | undefined;
  if (!context) return;
  const { handler, routes } = state.known.get(context) ?? adopt(context);
  // The handler is named now, in case a hook turns the request away.
  recorded.handler(handler);
  if (routes) recorded.routes(routes);
}

/** Times the steps of a route, at its first request. */
function adopt(context: Context): { handler: Label; routes: RouteTable | undefined } {
  const rawOf = ([first]: unknown[]): IncomingMessage => (first as Request).raw;
  const handler = { ...handlerLabel(context), kind: 'handler' } as const;
  const known = { handler, routes: context.server && tableOf(context.server) };
  state.known.set(context, known);
  context.handler = timed(context.handler, (args) => ({ req: rawOf(args), role: () => handler }));
  context.onError = [errorHook, ...(context.onError ?? [])];
  for (const phase of HOOKS) {
    // The list is changed in place, since this request is in the middle of the first one.
    context[phase]?.forEach((hook, at, hooks) => {
      const { name, place } = hookLabel(context, phase, at);
      const role: Role = { kind: 'middleware', name: `${phase}: ${name}`, place };
      hooks[at] = timed(hook, (args) => ({
        req: rawOf(args),
        role: () => role,
        done: args.length - 1,
      }));
    });
  }
  return known;
}

function factsOf({ session, user, body, params }: Request): RequestFacts {
  // The session of @fastify/secure-session is a proxy, with its values behind `data()`.
  const values = (): unknown => (typeof session?.data === 'function' ? session.data() : session);
  return { session: values, sessionID: session?.sessionId, user, body, params };
}

/** `onRoute` misses the routes that were added before the plugin was loaded; the router has all. */
function watchRouter({ prototype }: { prototype: Router }): void {
  patch(prototype, 'on', (on) => {
    return function (...args) {
      const context = args[4];
      if (typeof context === 'object' && context) registrations.set(context, captureRegistration());
      return on.apply(this, args);
    };
  });
  state.isRouterHooked = true;
  patch(prototype, 'find', (find) => {
    return function (...args) {
      if (state.asked) {
        state.asked.router = this;
        return null;
      }
      const found = find.apply(this, args) as { store?: Context } | null;
      if (found?.store && currentRequest()) addDescribingHook(found.store);
      return found;
    };
  });
}

/** Another framework may use the same router, with a `store` of its own kind. */
function addDescribingHook(context: Context): void {
  const isNew = context.server?.addHook && !state.known.has(context);
  if (!isNew || withAddedHook.has(context)) return;
  withAddedHook.add(context);
  context.onRequest = [describingHook, ...(context.onRequest ?? [])];
}

function tableOf(fastify: Fastify): RouteTable | undefined {
  const router = routerOf(fastify);
  if (router && !state.tables.has(router))
    state.tables.set(router, new RouteTable(() => routesOf(router)));
  return router && state.tables.get(router);
}

/** Fastify hides its router, but passes a search on to it. The search itself would run the app's parser. */
function routerOf(fastify: Fastify): Router | undefined {
  if (!state.isRouterHooked) return undefined;
  const asked: typeof state.asked = (state.asked = {});
  try {
    (fastify.findRoute ?? fastify.hasRoute)?.call(fastify, { method: 'GET', url: '/' });
  } finally {
    state.asked = undefined;
  }
  return asked.router;
}
