import { handleRequest } from './http/exchange.ts';
import type { Middleware } from './http/middleware.ts';
import { isViteTraffic } from './adapters/vite.ts';
import type { Options } from './options.ts';
import { startProfiler } from './profiler.ts';
import { checkOptions } from './settings.ts';

interface Plugin {
  name: string;
  apply: 'serve';
  enforce: 'pre';
  configureServer(server: { middlewares: { use(middleware: Middleware): unknown } }): void;
}

/**
 * A Vite plugin that records the dev server's requests, and serves the profiles under
 * `/__clockwork`. It does nothing in a build.
 *
 * @example
 * export default defineConfig({ plugins: [tickwork()] });
 */
export function tickwork(options: Options = {}): Plugin {
  checkOptions(options);
  return {
    name: 'tickwork',
    apply: 'serve',
    enforce: 'pre',
    configureServer({ middlewares }) {
      // Only by now has Vite set NODE_ENV.
      const profiler = startProfiler(options);
      if (!profiler) return;
      middlewares.use((req, res, next) =>
        handleRequest(profiler, req, res, next, isViteTraffic(req)),
      );
    },
  };
}
