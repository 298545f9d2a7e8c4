/**
 * Prints a notice when a framework is outside its supported range. A failed hook usually reports
 * that, but some frameworks have no hook that could fail.
 */
import { printOnce } from '../runtime/notices.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import { installedRoot } from './commonjs.ts';
import type { Library } from './declaration.ts';
import { readManifest } from './registry.ts';
import { isInRange } from './versions.ts';

/** Prints a notice if the copy at `root` is outside the range. Returns false if there is no copy. */
export function checkRange({ package: name, versions }: Library, root?: string): boolean {
  const version = root && readManifest(root)?.version;
  if (version && versions && !isInRange(version, versions)) {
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
