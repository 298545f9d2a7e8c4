import type { CollectorStatus } from '../../profile/api.ts';
import { FRAMEWORKS } from '../adapters/index.ts';
import { COLLECTORS } from '../collectors/index.ts';
import { type Collector, packagesOf } from '../discovery/declaration.ts';
import { findEsModulesOnce } from '../discovery/es-modules/index.ts';
import { EXTERNAL, usedFallback } from '../discovery/fallbacks.ts';
import { startFailureOf } from '../discovery/index.ts';
import { untestedVersionOf } from '../discovery/ranges.ts';
import { copiesOf, loadedCopiesOf, readManifest } from '../discovery/registry.ts';
import { isInRange } from '../discovery/versions.ts';
import { gapOfFramework } from '../gaps/frameworks.ts';
import { workingFolder } from '../runtime/working-folder.ts';

export function collectorStatus(): CollectorStatus[] {
  findEsModulesOnce();
  const declared = Object.keys(readManifest(workingFolder())?.dependencies ?? {});
  const collectors = COLLECTORS.map((collector) => ({
    name: collector.package,
    ...(collector.onlyMarks ? statusOfMarks(collector) : statusOf(collector, declared)),
  }));
  return [...collectors, ...FRAMEWORKS.flatMap(statusOfFramework)];
}

/** A framework is listed only when there is something to say of it. */
function statusOfFramework(framework: Collector): CollectorStatus[] {
  const version = untestedVersionOf(framework);
  const gap = gapOfFramework(framework);
  if (!version && !gap) return [];
  const reason = gap?.advice ?? noteOnUntested(framework);
  const versions = version ? [version] : [];
  return [{ name: framework.package, state: gap ? 'limited' : 'active', versions, reason }];
}

function noteOnUntested(library: Collector): string | undefined {
  const version = untestedVersionOf(library);
  return (
    version &&
    `Version ${version} is untested, but its hooks fit. The tests cover ${library.versions}.`
  );
}

/** Whether it is unhooked or bundled, such a library's calls are still recorded. */
function statusOfMarks(collector: Collector): Omit<CollectorStatus, 'name'> {
  const status = statusOf(collector, []);
  if (status.state !== 'unreachable') return status;
  const reason = `${status.reason} Its calls are recorded, but may have no line.`;
  return { ...status, state: 'limited', reason };
}

function statusOf(collector: Collector, declared: string[]): Omit<CollectorStatus, 'name'> {
  const { package: name, fallback } = collector;
  if (!collector.versions) {
    const reason = startFailureOf(collector);
    return { state: reason ? 'unused' : 'active', versions: [], reason };
  }

  const packages = packagesOf(collector).map(([each]) => each);
  // Within its range, a library's work may all be in a package that it is built on.
  const range = collector.versions;
  const isKnown = loadedCopiesOf(name).every(({ version }) => isInRange(version, range));
  const hooked = isKnown ? packages.find((each) => copiesOf(each).length > 0) : undefined;
  const copies = copiesOf(hooked ?? packages[0] ?? name);
  const versions = [...new Set(copies.map((copy) => copy.version))];
  const supported = `It supports ${name} ${collector.versions}.`;
  const failed = packages.flatMap(copiesOf).find((copy) => copy.failure);
  if (failed) {
    const reason = `Version ${failed.version} is not as Tickwork expects: ${failed.failure}. ${supported}`;
    const isPartial = copies.some((copy) => !copy.failure) || usedFallback(collector);
    return { state: isPartial ? 'limited' : 'unreachable', versions, reason };
  }
  if (copies.length > 0) return { state: 'active', versions, reason: noteOnUntested(collector) };

  if (fallback && usedFallback(collector)) {
    const reason = `It is bundled, so it is seen through its diagnostics channel: ${fallback.limit} To see all, ${EXTERNAL}`;
    return { state: 'limited', versions, reason };
  }
  const version = loadedCopiesOf(packages[0] ?? name)[0]?.version;
  if (version) {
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
