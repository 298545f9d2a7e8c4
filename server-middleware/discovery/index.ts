import { contain } from '../recording/contain.ts';
import { findCommonJs } from './commonjs.ts';
import { type Collector, type Library, packagesOf } from './declaration.ts';
import { findEsModules } from './es-modules/index.ts';
import { startFallback } from './fallbacks.ts';
import { addLibrary } from './registry.ts';
import { awaitViteModules } from './vite-modules.ts';

const started = new Map<Collector, { failure: string | undefined }>();

/** Applies the libraries' hooks to every copy that the app has loaded, or ever loads. */
export function watchLibraries(libraries: Library[]): void {
  if (libraries.filter(addLibrary).length === 0) return;
  libraries.forEach(awaitViteModules);
  findCommonJs();
  findEsModules();
}

/** Also hooks the parts of Node, and listens for bundled drivers. */
export function startCollectors(collectors: Collector[]): void {
  watchLibraries(collectors);
  for (const collector of collectors) {
    if (started.has(collector)) continue;
    const failure = contain(collector.package, () => collector.start?.()) || undefined;
    started.set(collector, { failure });
    startFallback(collector);
  }
}

/** The packages that a collector can hook only when they are not bundled. */
export function collectedPackages(): string[] {
  return [...started.keys()]
    .filter((collector) => collector.versions && !collector.isFramework && !collector.onlyMarks)
    .flatMap((collector) => [collector.package, ...packagesOf(collector).map(([name]) => name)]);
}

/** Why a part of Node is not recorded. */
export function startFailureOf(collector: Collector): string | undefined {
  return started.get(collector)?.failure;
}
