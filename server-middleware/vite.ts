import { isNuxtFront } from './adapters/nuxt/threads.ts';
import { loader } from './loader.ts';
import type { Middleware } from './http/middleware.ts';
import type { Options } from './options.ts';
import { printOnce } from './runtime/notices.ts';
import { checkOptions } from './settings.ts';

interface Plugin {
  name: string;
  apply: 'serve';
  enforce: 'pre';
  configureServer(server: { middlewares: { use(middleware: Middleware): unknown } }): void;
}

const UNDER_NUXT =
  'The Vite plugin and its options do nothing under Nuxt, which runs the app on another thread. ' +
  'Remove it, and use "tickwork run -- nuxt dev".';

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
      if (isNuxtFront()) return printOnce(UNDER_NUXT);
      // Only by now has Vite set NODE_ENV.
      const profiler = loader.startProfiler(options);
      if (profiler) middlewares.use(loader.core().viteMiddleware(profiler));
    },
  };
}
