/**
 * Next.js bundles most libraries, and a bundled one cannot be hooked. So the dev server is told to
 * load those that have a collector from `node_modules`, as it does with `pg` of its own accord.
 */
import { join } from 'node:path';
import { collectedPackages, contain, type Copy, replaceExports } from '../../adapter-kit.ts';
import { allowAsyncActions } from './actions.ts';

interface Config {
  serverExternalPackages?: string[];
  transpilePackages?: string[];
  experimental: { optimizePackageImports?: string[]; serverComponentsExternalPackages?: string[] };
}

type LoadConfig = (
  ...args: [phase: string, folder: string, options?: { rawConfig?: boolean }]
) => Promise<Config>;
/** Answers `module <name>` for an external ES module, and nothing for a module that is to be bundled. */
type ExternalHandler = (
  ...args: [context: string, request: string, type: string, layer: unknown]
) => Promise<unknown>;

/** The packages that are external only because of Tickwork. */
const added = new Set<string>();

export function keepLibrariesExternal(
  exports: { default: LoadConfig },
  { root, version }: Copy,
): void {
  const load = exports.default;
  if (typeof load !== 'function') throw new TypeError('it has no function that loads the config');
  const loadConfig: LoadConfig = async (...args) => {
    const [phase, , options] = args;
    const config = await load(...args);
    // A build must come out the same with Tickwork and without. A raw config is the user's own
    // object, which Next.js reads only to check it.
    if (phase === 'phase-development-server' && !options?.rawConfig) {
      contain("Next.js's drivers", () => extend(config, parseInt(version)));
    }
    return config;
  };
  // The exports are getters that cannot be redefined.
  replaceExports(join(root, 'dist/server/config.js'), { default: loadConfig });
}

function extend(config: Config, major: number): void {
  const { serverExternalPackages, transpilePackages = [], experimental } = config;
  const own =
    (major >= 15 ? serverExternalPackages : experimental.serverComponentsExternalPackages) ?? [];
  // Next.js refuses a package that is both external and transpiled.
  const bundled = [...transpilePackages, ...(experimental.optimizePackageImports ?? [])];
  for (const name of [...collectedPackages(), '@trpc/server']) {
    if (!bundled.includes(name) && !own.includes(name)) added.add(name);
  }
  const all = [...new Set([...own, ...added])];
  if (major >= 15) config.serverExternalPackages = all;
  else config.experimental = { ...experimental, serverComponentsExternalPackages: all };
  if (major < 16 && process.env['TURBOPACK']) allowAsyncActions();
}

/**
 * An external ES module makes its importers asynchronous, and with webpack, older releases cannot draw
 * such a client component. One may well import a Drizzle schema or tRPC, so for these they stay bundled.
 */
export function bundleForClientComponents(
  { makeExternalHandler: make }: { makeExternalHandler(options: unknown): ExternalHandler },
  { root, version }: Copy,
): void {
  if (parseInt(version) >= 16) return;
  const makeExternalHandler = (options: unknown): ExternalHandler => {
    const handle = make(options);
    return async (...args) => {
      const [, request, , layer] = args;
      const answer = await handle(...args);
      const isAdded = (name: string): boolean => `${request}/`.startsWith(`${name}/`);
      const isAsync = layer === 'ssr' && String(answer).startsWith('module ');
      return isAsync && [...added].some(isAdded) ? undefined : answer;
    };
  };
  replaceExports(join(root, 'dist/build/handle-externals.js'), { makeExternalHandler });
}
