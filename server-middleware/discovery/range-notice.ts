/**
 * Notices that a framework is outside its supported range. It is for the frameworks whose files Node
 * does not load, or that have no hook that could fail.
 */
import { printOnce } from '../runtime/notices.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import { installedRoot } from './commonjs.ts';
import type { Library } from './declaration.ts';
import { noteDiscovery, readManifest } from './registry.ts';
import { isInRange } from './versions.ts';

const outside = new Map<Library, string>();

/** The version that `checkRange` has found to be outside the range. */
export function versionOutsideRange(library: Library): string | undefined {
  return outside.get(library);
}

/** Prints a notice if the copy at `root` is outside the range. Returns false if there is no copy. */
export function checkRange(library: Library, root?: string): boolean {
  const { package: name, versions } = library;
  const version = root && readManifest(root)?.version;
  if (version && versions && !isInRange(version, versions)) {
    outside.set(library, version);
    noteDiscovery();
    printOnce(
      `${name} ${version} is not in ${versions}, so its routes, steps and errors may be missing.`,
    );
  }
  return Boolean(version);
}

/** Only the app's own dependency counts, since a monorepo installs every app's in one place. */
export function checkRangeOfDependency(library: Library): void {
  const { dependencies = {} } = readManifest(workingFolder()) ?? {};
  if (library.package in dependencies) checkRange(library, installedRoot(library.package));
}
