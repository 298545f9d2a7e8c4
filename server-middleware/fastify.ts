import type { Fastify } from './adapters/fastify/internals.ts';
import { loader } from './loader.ts';
import type { Options } from './options.ts';

type Plugin = (fastify: object) => Promise<void>;

/** Fastify then gives the plugin the app itself, and not a scope of its own. */
const MARKS = {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'tickwork',
};

/**
 * A Fastify plugin that records every request, and serves the profiles under `/__clockwork`.
 * Register it before your other plugins.
 *
 * @example
 * app.register(tickwork());
 */
export function tickwork(options?: Options): Plugin {
  const profiler = loader.startProfiler(options);
  const plugin: Plugin = async (fastify) =>
    profiler && loader.core().profileFastify(fastify as Fastify, profiler);
  return Object.assign(plugin, MARKS);
}
