import type { CollectorStatus } from '../../profile/api.ts';
import { COLLECTORS } from '../collectors/index.ts';
import { appRequire } from '../discovery/commonjs.ts';
import { type Collector, packagesOf } from '../discovery/declaration.ts';
import { findEsModulesOnce } from '../discovery/es-modules/index.ts';
import { usedFallback } from '../discovery/fallbacks.ts';
import { startFailureOf } from '../discovery/index.ts';
import { copiesOf, readManifest } from '../discovery/registry.ts';
import { workingFolder } from '../runtime/working-folder.ts';

const EXTERNAL = 'mark it as external in your bundler (in Next.js, `serverExternalPackages`).';

export function collectorStatus(): CollectorStatus[] {
  findEsModulesOnce();
  const loaded = Object.keys(appRequire().cache).map((path) => path.replaceAll('\\', '/'));
  const declared = Object.keys(readManifest(workingFolder())?.dependencies ?? {});
  return COLLECTORS.map((collector) => ({
    name: collector.package,
    ...statusOf(collector, loaded, declared),
  }));
}

function statusOf(
  collector: Collector,
  loaded: string[],
  declared: string[],
): Omit<CollectorStatus, 'name'> {
  const { package: name, fallback } = collector;
  if (!collector.versions) {
    const reason = startFailureOf(collector);
    return { state: reason ? 'unused' : 'active', versions: [], reason };
  }

  const packages = packagesOf(collector).map(([each]) => each);
  const copies = copiesOf(packages[0] ?? name);
  const versions = [...new Set(copies.map((copy) => copy.version))];
  const supported = `It supports ${name} ${collector.versions}.`;
  const failed = packages.flatMap(copiesOf).find((copy) => copy.failure);
  if (failed) {
    const reason = `Version ${failed.version} is not as Tickwork expects: ${failed.failure}. ${supported}`;
    const isPartial = copies.some((copy) => !copy.failure) || usedFallback(collector);
    return { state: isPartial ? 'limited' : 'unreachable', versions, reason };
  }
  if (copies.length > 0) return { state: 'active', versions };

  if (fallback && usedFallback(collector)) {
    const reason = `It is bundled, so it is seen through its diagnostics channel: ${fallback.limit} To see all, ${EXTERNAL}`;
    return { state: 'limited', versions, reason };
  }
  const folder = `/node_modules/${packages[0]}/`;
  const path = loaded.find((file) => file.includes(folder) && !file.endsWith('.json'));
  if (path) {
    const version =
      readManifest(path.slice(0, path.lastIndexOf(folder) + folder.length))?.version ?? 'unknown';
    return {
      state: 'unreachable',
      versions: [version],
      reason: `Tickwork does not know version ${version}. ${supported}`,
    };
  }
  const reason = declared.includes(name)
    ? `It is in package.json, but has not been loaded. If the app does use it, ${EXTERNAL}`
    : undefined;
  return { state: 'unused', versions, reason };
}
