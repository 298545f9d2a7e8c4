import { type Context, profileHono, watchHonoRoutes } from './adapters/hono.ts';
import type { Options } from './options.ts';
import { startProfiler } from './profiler.ts';

type Middleware = (context: object, next: () => Promise<void>) => Promise<Response | void>;

/**
 * Hono middleware that records every request that `@hono/node-server` serves, and serves the
 * profiles under `/__clockwork`. Put it before your other middleware and routes.
 *
 * @example
 * app.use(tickwork());
 */
export function tickwork(options?: Options): Middleware {
  const profiler = startProfiler(options);
  if (!profiler) return (_context, next) => next();
  watchHonoRoutes();
  return function tickwork(context, next) {
    return profileHono(profiler, context as Context, next);
  };
}
