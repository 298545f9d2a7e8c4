import { handleRequest, type Middleware, type Profiler } from '../adapter-kit.ts';
import { adoptExpress, watchExpress } from './express/index.ts';
import { watchNest } from './nest.ts';

/** The middleware for Express, NestJS, Connect and plain `node:http`. */
export function connectMiddleware(profiler: Profiler): Middleware {
  watchExpress();
  watchNest();
  return function tickwork(req, res, next) {
    return handleRequest(profiler, req, res, () => {
      adoptExpress(req);
      return next();
    });
  };
}
