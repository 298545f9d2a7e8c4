import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route } from '../../profile/profile.ts';
import {
  type Adapter,
  captureRegistration,
  contain,
  defineAdapter,
  functionName,
  handleRequest,
  isForDebugRoute,
  type Label,
  labelStep,
  type Methods,
  patch,
  type Profiler,
  type Registration,
  type RequestFacts,
  requestOf,
  type Role,
  routeRow,
  RouteTable,
  type ServedRequest,
  type Step,
  timed,
  watchRender,
} from '../adapter-kit.ts';
import { hookNestNow } from './nest/index.ts';

const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
] as const;

type Phase = (typeof HOOKS)[number];

/** What Fastify has made of a route: its handler and the hooks of all its scopes, all of them bound. */
type Context = Record<Phase, Step[] | null> & { handler: Step; server?: object };

interface Request {
  raw: IncomingMessage;
  routeOptions: { url?: string };
  params?: unknown;
  body?: unknown;
  user?: unknown;
  session?: { sessionId?: string; data?: unknown };
}

interface Reply {
  raw: ServerResponse;
  hijack(): void;
}

export interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (request: Request, reply: Reply, done: () => void) => void,
  ): void;
  addHook(
    name: 'onError',
    hook: (request: Request, reply: Reply, error: unknown, done: () => void) => void,
  ): void;
  /** From 4.26. Before that, `hasRoute` asks the router in the same way. */
  findRoute?(route: { method: string; url: string }): unknown;
  hasRoute?(route: { method: string; url: string }): unknown;
}

/** The router of the `find-my-way` package. A route's `store` is its context. */
interface Router {
  routes: { method: string; path: string; store?: Context }[];
  on(this: Router, ...args: unknown[]): unknown;
  find(this: Router, ...args: unknown[]): unknown;
}

export const fastifyAdapter: Adapter = defineAdapter({
  package: 'fastify',
  versions: '>=4.20 <6',
  dependencies: { 'find-my-way': { files: { 'index.js': watchRouter } } },
});

const state = {
  adopted: new WeakSet<Fastify>(),
  handlers: new WeakMap<Context, Label>(),
  /** By a route's context, or by a hook's function. */
  registrations: new WeakMap<object, Registration>(),
  isRouterHooked: false,
  /** Is set while `routerOf` asks. */
  asked: undefined as { router?: Router } | undefined,
};

/** Adopts each Fastify app as it is created, for apps that do not register the plugin. */
export function watchFastify(): void {
  unsubscribe('fastify.initialization', onCreated);
  subscribe('fastify.initialization', onCreated);
}

function onCreated(message: unknown): void {
  contain("Fastify's hooks", () => adopt((message as { fastify: Fastify }).fastify));
}

export function profileFastify(fastify: Fastify, profiler: Profiler): void {
  fastify.addHook('onRequest', function tickwork(request, reply, done) {
    if (isForDebugRoute(profiler, request.raw.url)) reply.hijack();
    handleRequest(profiler, request.raw, reply.raw, done);
  });
  adopt(fastify);
  hookNestNow();
}

function adopt(fastify: Fastify): void {
  if (state.adopted.has(fastify)) return;
  state.adopted.add(fastify);

  const routes = new RouteTable(() => routesOf(fastify));
  fastify.addHook('onRequest', function tickwork(request, reply, done) {
    const recorded = requestOf(request.raw);
    recorded?.routes(routes);
    recorded?.contain("Fastify's hooks", () => describe(recorded, request, reply));
    done();
  });
  fastify.addHook('onError', (request, _reply, error, done) => {
    requestOf(request.raw)?.error(error);
    done();
  });
  patch(fastify as unknown as Methods, 'addHook', (addHook) => {
    return function (...args) {
      if (typeof args[1] === 'function') state.registrations.set(args[1], captureRegistration());
      return addHook.apply(this, args);
    };
  });
}

function describe(recorded: ServedRequest, request: Request, reply: Reply): void {
  recorded.route(request.routeOptions.url);
  recorded.facts(() => factsOf(request));
  for (const name of ['view', 'viewAsync']) watchRender(reply, name);

  const context = bySymbol(request, 'fastify.context') as Context | undefined;
  if (!context) return;
  // The handler is named now, in case a hook turns the request away.
  recorded.handler(state.handlers.get(context) ?? timeSteps(context));
}

/** Returns the label of the route's handler. */
function timeSteps(context: Context): Label {
  const rawOf = ([first]: unknown[]): IncomingMessage => (first as Request).raw;
  const handler = { ...handlerLabel(context), kind: 'handler' } as const;
  state.handlers.set(context, handler);
  context.handler = timed(context.handler, (args) => ({ req: rawOf(args), role: () => handler }));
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
  return handler;
}

function handlerLabel(context: Context): Label {
  return labelStep(context.handler, state.registrations.get(context));
}

/** A context has the hooks of its scope first, and then those in the route's own options. */
function hookLabel(context: Context, phase: Phase, at: number): Label {
  const shared = bySymbol(context.server ?? {}, 'fastify.hooks') as Partial<Context> | undefined;
  const hook = shared?.[phase]?.[at];
  if (hook) return labelStep(hook, state.registrations.get(hook));
  const label = labelStep(context[phase]?.[at] ?? {});
  return { ...label, place: label.place ?? handlerLabel(context).place };
}

function bySymbol(owner: object, name: string): unknown {
  const symbol = Object.getOwnPropertySymbols(owner).find((each) => each.description === name);
  return symbol && Reflect.get(owner, symbol);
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
      if (typeof context === 'object' && context)
        state.registrations.set(context, captureRegistration());
      return on.apply(this, args);
    };
  });
  state.isRouterHooked = true;
  patch(prototype, 'find', (find) => {
    return function (...args) {
      if (!state.asked) return find.apply(this, args);
      state.asked.router = this;
      return null;
    };
  });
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

function routesOf(fastify: Fastify): Route[] {
  const all = routerOf(fastify)?.routes ?? [];
  const gets = new Set(all.filter(({ method }) => method === 'GET').map(({ path }) => path));
  return all.flatMap(({ method, path, store }) => {
    if (!store || (method === 'HEAD' && gets.has(path))) return [];
    const hooks = HOOKS.slice(0, 4).flatMap((phase) =>
      (store[phase] ?? []).flatMap((hook, at) =>
        functionName(hook) === 'tickwork' ? [] : hookLabel(store, phase, at),
      ),
    );
    return routeRow(method, path, [...hooks, handlerLabel(store)]);
  });
}
