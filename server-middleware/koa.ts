import { type Context, profileKoa } from './adapters/koa.ts';
import type { Options } from './options.ts';
import { startProfiler } from './profiler.ts';

type Middleware = (context: object, next: () => Promise<unknown>) => Promise<unknown>;

/**
 * Koa middleware that records every request, and serves the profiles under `/__clockwork`.
 * Put it before your other middleware.
 *
 * @example
 * app.use(tickwork());
 */
export function tickwork(options?: Options): Middleware {
  const profiler = startProfiler(options);
  if (!profiler) return (_context, next) => next();
  return function tickwork(context, next) {
    return profileKoa(profiler, context as Context, next);
  };
}
