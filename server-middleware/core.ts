/** All that runs when Tickwork is on. It is one CommonJS file, which `loader.ts` loads on first use. */
export { connectMiddleware } from './adapters/connect.ts';
export { profileFastify } from './adapters/fastify/index.ts';
export { honoMiddleware } from './adapters/hono.ts';
export { koaMiddleware } from './adapters/koa.ts';
export { viteMiddleware } from './adapters/vite/index.ts';
export { profileProcess, startProfiler } from './profiler.ts';
export { createClock } from './recording/clock.ts';
export { active } from './recording/lifecycle.ts';
export { capture, hookDrivers } from './testing/capture.ts';
