import { loader } from './loader.ts';
import type { Middleware } from './http/middleware.ts';
import type { Options } from './options.ts';
import type { Clock } from './recording/clock.ts';

export type { Options };

/**
 * Records every request that passes through it, and serves the profiles under `/__clockwork`.
 * It is on when `NODE_ENV` is `development`. Put it before your other middleware.
 *
 * @example
 * app.use(tickwork());
 *
 * @example
 * const profile = tickwork();
 * http.createServer((req, res) => profile(req, res, () => handle(req, res)));
 */
export function tickwork(options?: Options): Middleware {
  const profiler = loader.startProfiler(options);
  return profiler ? loader.core().connectMiddleware(profiler) : (_req, _res, next) => next();
}

export const clock: Clock = loader.clock;
