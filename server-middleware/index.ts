import { adoptExpress, watchExpress } from './adapters/express/index.ts';
import { handleRequest } from './http/exchange.ts';
import type { Middleware } from './http/middleware.ts';
import { watchNest } from './adapters/nest.ts';
import type { Options } from './options.ts';
import { profilerOnDemand, startProfiler } from './profiler.ts';
import { type Clock, createClock } from './recording/clock.ts';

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
  const profiler = startProfiler(options);
  if (!profiler) return (_req, _res, next) => next();

  watchExpress();
  watchNest();
  return function tickwork(req, res, next) {
    return handleRequest(profiler, req, res, () => {
      adoptExpress(req);
      return next();
    });
  };
}

export const clock: Clock = createClock(profilerOnDemand);
