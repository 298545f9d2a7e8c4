/**
 * Next.js bundles most libraries, and a bundled one cannot be hooked. So the dev server is told to
 * load those that have a collector from `node_modules`, as it does with `pg` of its own accord.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  collectedPackages,
  contain,
  type Copy,
  installedRoot,
  printOnce,
  readManifest,
  replaceExports,
  workingFolder,
} from '../../adapter-kit.ts';

interface Config {
  serverExternalPackages?: string[];
  transpilePackages?: string[];
  experimental: { optimizePackageImports?: string[]; serverComponentsExternalPackages?: string[] };
}

type LoadConfig = (phase: string, ...rest: unknown[]) => Promise<Config>;

export function keepLibrariesExternal(exports: { default: LoadConfig }, copy: Copy): void {
  const load = exports.default;
  if (typeof load !== 'function') throw new TypeError('it has no function that loads the config');
  const loadConfig: LoadConfig = async (phase, ...rest) => {
    const config = await load(phase, ...rest);
    // A build must come out the same with Tickwork and without.
    if (phase === 'phase-development-server')
      contain("Next.js's drivers", () => extend(config, copy));
    return config;
  };
  // The exports are getters that cannot be redefined.
  replaceExports(join(copy.root, 'dist/server/config.js'), { default: loadConfig });
}

function extend(config: Config, copy: Copy): void {
  const { serverExternalPackages, transpilePackages = [], experimental } = config;
  const major = parseInt(copy.version);
  const own =
    (major >= 15 ? serverExternalPackages : experimental.serverComponentsExternalPackages) ?? [];
  // Next.js refuses a package that is both external and transpiled.
  const bundled = [...transpilePackages, ...(experimental.optimizePackageImports ?? [])];
  const wanted = [...collectedPackages(), '@trpc/server'].filter(
    (name) => !bundled.includes(name) && !own.includes(name),
  );
  const isOldTurbopack = major < 16 && process.env['TURBOPACK'];
  const all = [...own, ...new Set(isOldTurbopack ? withoutEsModules(wanted, copy) : wanted)];
  if (major >= 15) config.serverExternalPackages = all;
  else config.experimental = { ...experimental, serverComponentsExternalPackages: all };
}

/**
 * An external ES module makes its importers asynchronous. Before version 16, Turbopack's runtime then
 * fails a server action that a plain form calls. So the user is told, and decides.
 */
function withoutEsModules(names: string[], { root }: Copy): string[] {
  const allowed = names.filter(isOnlyCommonJs);
  const byDefault = readFileSync(join(root, 'dist/lib/server-external-packages.json'), 'utf8');
  const left = Object.keys(readManifest(workingFolder())?.dependencies ?? {}).filter(
    (name) => names.includes(name) && !allowed.includes(name) && !byDefault.includes(`"${name}"`),
  );
  if (left.length > 0) {
    printOnce(
      `With Turbopack before Next.js 16, these stay bundled, and their calls may be missed or have no line: ${left.join(', ')}. ` +
        'Use webpack, or mark them as external in next.config.',
    );
  }
  return allowed;
}

function isOnlyCommonJs(name: string): boolean {
  const root = installedRoot(name);
  const manifest = root && readManifest(root);
  if (!manifest || manifest.type === 'module') return false;
  return !/"import"|\.mjs"/.test(JSON.stringify([manifest.exports, manifest.main]));
}
