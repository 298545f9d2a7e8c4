import type { Context } from './adapters/koa.ts';
import { core } from './core.ts';
import type { Options } from './options.ts';

type Middleware = (context: object, next: () => Promise<unknown>) => Promise<unknown>;

/**
 * Koa middleware that records every request, and serves the profiles under `/__clockwork`.
 * Put it before your other middleware.
 *
 * @example
 * app.use(tickwork());
 */
export function tickwork(options?: Options): Middleware {
  const profiler = core.startProfiler(options);
  if (!profiler) return (_context, next) => next();
  return function tickwork(context, next) {
    return core.profileKoa(profiler, context as Context, next);
  };
}
