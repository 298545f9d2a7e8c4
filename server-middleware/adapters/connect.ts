import { handleRequest, type Middleware, type Profiler } from '../adapter-kit.ts';
import { adoptExpress } from './express/index.ts';
import { hookNestNow } from './nest/index.ts';

/** The middleware for Express, NestJS, Connect and plain `node:http`. */
export function connectMiddleware(profiler: Profiler): Middleware {
  hookNestNow();
  return function tickwork(req, res, next) {
    return handleRequest(profiler, req, res, () => {
      adoptExpress(req);
      return next();
    });
  };
}
