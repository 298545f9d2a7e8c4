import type { CollectorStatus } from '../../profile/api.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import type { Collector } from '../collectors/collector.ts';
import { appRequire } from '../discovery/commonjs.ts';
import { lookOnce } from '../discovery/es-modules.ts';
import { copiesOf, readManifest } from '../discovery/hooks.ts';
import { usedFallback } from '../collectors/fallbacks.ts';
import { COLLECTORS, startFailures } from '../collectors/index.ts';

const EXTERNAL = 'mark it as external in your bundler (in Next.js, `serverExternalPackages`).';

export function collectorStatus(): CollectorStatus[] {
  lookOnce();
  const loaded = Object.keys(appRequire().cache).map((path) => path.replaceAll('\\', '/'));
  const declared = Object.keys(readManifest(workingFolder())?.dependencies ?? {});
  return COLLECTORS.map((collector) => ({
    name: collector.name,
    ...statusOf(collector, loaded, declared),
  }));
}

function statusOf(
  collector: Collector,
  loaded: string[],
  declared: string[],
): Omit<CollectorStatus, 'name'> {
  const { name, hooks, fallback } = collector;
  if (!hooks) {
    const reason = startFailures.get(name);
    return { state: reason ? 'unused' : 'active', versions: [], reason };
  }

  const packages = [...new Set(hooks.map((hook) => hook.package))];
  const copies = copiesOf(packages[0] ?? name);
  const versions = [...new Set(copies.map((copy) => copy.version))];
  const failed = packages.flatMap(copiesOf).find((copy) => copy.failure);
  if (failed) {
    const reason = `Version ${failed.version} is not as Tickwork expects: ${failed.failure}.`;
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
      reason: `Tickwork does not know version ${version}.`,
    };
  }
  const reason = declared.includes(name)
    ? `It is in package.json, but has not been loaded. If the app does use it, ${EXTERNAL}`
    : undefined;
  return { state: 'unused', versions, reason };
}
