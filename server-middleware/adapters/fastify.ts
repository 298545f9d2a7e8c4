import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Route } from '../../profile/profile.ts';
import {
  addThrown,
  contain,
  type Exchange,
  exchangeOf,
  handleRequest,
  isForDebugRoute,
  type Known,
  learnFrom,
  type Library,
  patch,
  type Profiler,
  type Step,
  stepName,
  timed,
  watchLibraries,
  watchRender,
} from '../adapter-kit.ts';
import { watchNest } from './nest.ts';

const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
] as const;

/** What Fastify has made of a route: its handler, and the hooks of all its scopes. */
type Context = Record<(typeof HOOKS)[number], Step[] | null> & { handler: Step };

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
  findRoute?(route: { method: string; url: string }): unknown;
}

/** Of `find-my-way`. */
interface Router {
  routes: { method: string; path: string; store?: Partial<Context> }[];
  find(this: Router, ...args: unknown[]): unknown;
}

export const fastifyLibrary: Library = {
  package: 'fastify',
  versions: '>=5 <6',
  dependencies: { 'find-my-way': { files: { 'index.js': watchRouter } } },
};

const state = {
  adopted: new WeakSet<Fastify | Context>(),
  lastRouter: undefined as Router | undefined,
};

/** For apps that do not register the plugin. */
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
  watchNest();
}

function adopt(fastify: Fastify): void {
  if (state.adopted.has(fastify)) return;
  state.adopted.add(fastify);
  watchLibraries([fastifyLibrary]);

  let routes: string | undefined;
  fastify.addHook('onRequest', function tickwork(request, reply, done) {
    const exchange = exchangeOf(request.raw);
    if (exchange) {
      contain("Fastify's hooks", () => {
        describe(exchange, request, reply);
        exchange.scope.recording.contents.routes = routes ??= routeTable(fastify);
      });
    }
    done();
  });
  fastify.addHook('onError', (request, _reply, error, done) => {
    const recording = exchangeOf(request.raw)?.scope.recording;
    if (recording) addThrown(recording, error);
    done();
  });
}

function describe(exchange: Exchange, request: Request, reply: Reply): void {
  exchange.scope.recording.profile.route = request.routeOptions.url;
  learnFrom(exchange, () => knownBy(request));
  for (const name of ['view', 'viewAsync']) watchRender(reply, name);

  const symbol = Object.getOwnPropertySymbols(request).find(
    ({ description }) => description === 'fastify.context',
  );
  const context = symbol && (Reflect.get(request, symbol) as Context);
  if (!context || state.adopted.has(context)) return;
  state.adopted.add(context);

  const rawOf = ([first]: unknown[]): IncomingMessage => (first as Request).raw;
  const handler = { kind: 'handler', name: stepName(context.handler) } as const;
  context.handler = timed(context.handler, (args) => ({ req: rawOf(args), role: () => handler }));
  for (const phase of HOOKS) {
    // In place, since this request is in the middle of the first list.
    context[phase]?.forEach((hook, at, hooks) => {
      const role = { kind: 'middleware', name: `${phase}: ${stepName(hook)}` } as const;
      hooks[at] = timed(hook, (args) => ({
        req: rawOf(args),
        role: () => role,
        done: args.length - 1,
      }));
    });
  }
}

function knownBy({ session, user, body, params }: Request): Known {
  // The session of @fastify/secure-session is a proxy, with its values behind `data()`.
  const values = (): unknown => (typeof session?.data === 'function' ? session.data() : session);
  return { session: values, sessionID: session?.sessionId, user, body, params };
}

/** `onRoute` misses the routes that were added before the plugin was loaded; the router has all. */
function watchRouter({ prototype }: { prototype: Router }): void {
  patch(prototype, 'find', (find) => {
    return function (...args) {
      state.lastRouter = this;
      return find.apply(this, args);
    };
  });
}

function routeTable(fastify: Fastify): string {
  state.lastRouter = undefined;
  fastify.findRoute?.({ method: 'GET', url: '/' });
  const all = (state.lastRouter as Router | undefined)?.routes ?? [];
  const gets = new Set(all.filter(({ method }) => method === 'GET').map(({ path }) => path));
  const routes = all
    .filter(({ method, path }) => method !== 'HEAD' || !gets.has(path))
    .map(({ method, path, store }): Route => ({
      method,
      uri: path,
      action: stepName(store?.handler ?? {}),
      name: null,
      middleware: HOOKS.slice(0, 4)
        .flatMap((phase) => store?.[phase] ?? [])
        .map(stepName)
        .filter((name) => name !== 'tickwork'),
    }));
  return JSON.stringify(routes);
}
