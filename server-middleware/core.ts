/**
 * A process may load this package several times: as ESM and as CommonJS, inside a bundle, or again
 * after a hot reload. Every entry works through the copy that came first. So there is one context,
 * each method is patched once, and any other module can keep its state in plain variables.
 */
import { connectMiddleware } from './adapters/connect.ts';
import { profileFastify } from './adapters/fastify.ts';
import { honoMiddleware } from './adapters/hono.ts';
import { koaMiddleware } from './adapters/koa.ts';
import { viteMiddleware } from './adapters/vite/index.ts';
import { profileProcess, ensureProfiler, startProfiler } from './profiler.ts';
import { VERSION } from './recording/blank-profile.ts';
import { type Clock, createClock } from './recording/clock.ts';
import { capture, hookDrivers } from './testing/capture.ts';

interface Core {
  startProfiler: typeof startProfiler;
  connectMiddleware: typeof connectMiddleware;
  viteMiddleware: typeof viteMiddleware;
  profileFastify: typeof profileFastify;
  koaMiddleware: typeof koaMiddleware;
  honoMiddleware: typeof honoMiddleware;
  profileProcess: typeof profileProcess;
  hookDrivers: typeof hookDrivers;
  capture: typeof capture;
  clock: Clock;
}

const own: Core = {
  startProfiler,
  connectMiddleware,
  viteMiddleware,
  profileFastify,
  koaMiddleware,
  honoMiddleware,
  profileProcess,
  hookDrivers,
  capture,
  clock: createClock(ensureProfiler),
};

const globals = globalThis as Record<symbol, Core | undefined>;

export const core: Core = (globals[Symbol.for(`tickwork.core.${VERSION}`)] ??= own);
