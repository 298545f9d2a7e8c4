/** Tells which libraries are outside their supported range. That alone is no gap, since their hooks may fit. */
import { workingFolder } from '../runtime/working-folder.ts';
import { installedRoot } from './commonjs.ts';
import type { Library } from './declaration.ts';
import { copiesOf, noteDiscovery, readManifest } from './registry.ts';
import { isInRange } from './versions.ts';

const outside = new Map<Library, string>();

/** The version that `checkRange` has found to be outside the range. */
export function versionOutsideRange(library: Library): string | undefined {
  return outside.get(library);
}

/** The version of a copy that is in use and outside the range, however it was found. */
export function untestedVersionOf(library: Library): string | undefined {
  const { package: name, versions = '' } = library;
  const hooked = copiesOf(name).map(({ version }) => version);
  return outside.get(library) ?? hooked.find((version) => !isInRange(version, versions));
}

/**
 * For a framework whose files Node does not load, or that has no hook that could fail. Returns false
 * if there is no copy at `root`.
 */
export function checkRange(library: Library, root?: string): boolean {
  const { versions } = library;
  const version = root && readManifest(root)?.version;
  if (version && versions && !isInRange(version, versions)) {
    outside.set(library, version);
    noteDiscovery();
  }
  return Boolean(version);
}

/** Only the app's own dependency counts, since a monorepo installs every app's in one place. */
export function checkRangeOfDependency(library: Library): void {
  const { dependencies = {} } = readManifest(workingFolder()) ?? {};
  if (library.package in dependencies) checkRange(library, installedRoot(library.package));
}
