/**
 * Next.js bundles most libraries, and a bundled one cannot be hooked. So the dev server is told to
 * load those that have a collector from `node_modules`, as it does with `pg` of its own accord.
 */
import { join } from 'node:path';
import { collectedPackages, contain, type Copy, replaceExports } from '../../adapter-kit.ts';

interface Config {
  serverExternalPackages?: string[];
  transpilePackages?: string[];
  experimental?: { optimizePackageImports?: string[] };
}

type LoadConfig = (phase: string, ...rest: unknown[]) => Promise<Config>;

export function keepLibrariesExternal(exports: { default: LoadConfig }, { root }: Copy): void {
  const load = exports.default;
  if (typeof load !== 'function') throw new TypeError('it has no function that loads the config');
  const loadConfig: LoadConfig = async (phase, ...rest) => {
    const config = await load(phase, ...rest);
    // A build must come out the same with Tickwork and without.
    if (phase === 'phase-development-server') contain("Next.js's drivers", () => extend(config));
    return config;
  };
  // The exports are getters that cannot be redefined.
  replaceExports(join(root, 'dist/server/config.js'), { default: loadConfig });
}

/** Next.js refuses a package that is both external and transpiled. */
function extend(config: Config): void {
  const { serverExternalPackages = [], transpilePackages = [], experimental } = config;
  const bundled = [...transpilePackages, ...(experimental?.optimizePackageImports ?? [])];
  const added = [...collectedPackages(), '@trpc/server'].filter((name) => !bundled.includes(name));
  config.serverExternalPackages = [...new Set([...serverExternalPackages, ...added])];
}
