import { loader } from './loader.ts';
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
  const profiler = loader.startProfiler(options);
  return profiler ? loader.core().koaMiddleware(profiler) : (_context, next) => next();
}
