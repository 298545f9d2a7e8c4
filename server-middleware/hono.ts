import { loader } from './loader.ts';
import type { Options } from './options.ts';

type Middleware = (context: object, next: () => Promise<void>) => Promise<Response | void>;

/**
 * Hono middleware that records every request on `@hono/node-server`, Bun or Deno, and serves the
 * profiles under `/__clockwork`. Put it before your other middleware and routes.
 *
 * @example
 * app.use(tickwork());
 */
export function tickwork(options?: Options): Middleware {
  const profiler = loader.startProfiler(options);
  return profiler ? loader.core().honoMiddleware(profiler) : (_context, next) => next();
}
