/** The parts of Express 4 and of Express 5's `router` package that the adapter touches. */
import type { IncomingMessage, ServerResponse } from 'node:http';

export type Next = (error?: unknown) => void;
export type Path = string | RegExp | Path[];

export interface Request extends IncomingMessage {
  app?: App;
  route?: Route;
  baseUrl?: string;
  next?: Next;
  params?: Record<string, unknown>;
}

export type HandleRequest = (this: Layer, req: Request, res: ServerResponse, next: Next) => unknown;
export type HandleError = (
  this: Layer,
  error: unknown,
  ...rest: Parameters<HandleRequest>
) => unknown;

export interface Layer {
  handle: ((...args: unknown[]) => unknown) & Partial<Router>;
  /** On a router's layer that leads to a route. */
  route?: Route;
  /** An own property of the layers inside a route; undefined there for `all`. */
  method?: string;
  /** Express 5, from 5.3. */
  rawPath?: Path;
  /** Express 5: mounted at the root. */
  slash?: boolean;
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean };
  keys?: { name: string | number }[];

  handleRequest?: HandleRequest;
  handleError?: HandleError;
  handle_request?: HandleRequest;
  handle_error?: HandleError;
}

export interface Route {
  path: Path;
  stack: Layer[];
}

export interface Router {
  stack: Layer[];
}

export interface App {
  parent?: App;
  /** Express 4, where reading `router` throws. */
  lazyrouter?: unknown;
  _router?: Router;
  router?: Router;
  use(this: App, ...args: unknown[]): unknown;
  render(this: App, name: string, options: unknown, callback?: unknown): unknown;
}

export function isApp(value: unknown): value is App {
  return typeof value === 'function' && 'handle' in value && 'set' in value && 'render' in value;
}

export function routerOf(app: App): Router | undefined {
  return app.lazyrouter ? app._router : app.router;
}
