/** The parts of Fastify and of its router that the adapter touches. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Step } from '../../adapter-kit.ts';

export const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
] as const;

export type Phase = (typeof HOOKS)[number];

/** What Fastify has made of a route: its handler and the hooks of all its scopes, all of them bound. */
export type Context = Record<Phase, Step[] | null> & {
  handler: Step;
  onError: Step[] | null;
  server?: Fastify;
};

export interface Request {
  raw: IncomingMessage;
  routeOptions: { url?: string };
  params?: unknown;
  body?: unknown;
  user?: unknown;
  session?: { sessionId?: string; data?: unknown };
}

export interface Reply {
  raw: ServerResponse;
  hijack(): void;
}

export interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (request: Request, reply: Reply, done: () => void) => void,
  ): void;
  /** From 4.26. Before that, `hasRoute` asks the router in the same way. */
  findRoute?(route: { method: string; url: string }): unknown;
  hasRoute?(route: { method: string; url: string }): unknown;
}

/** The router of the `find-my-way` package. A route's `store` is its context. */
export interface Router {
  routes: { method: string; path: string; store?: Context }[];
  on(this: Router, ...args: unknown[]): unknown;
  find(this: Router, ...args: unknown[]): unknown;
}

export function bySymbol(owner: object, name: string): unknown {
  const symbol = Object.getOwnPropertySymbols(owner).find((each) => each.description === name);
  return symbol && Reflect.get(owner, symbol);
}
