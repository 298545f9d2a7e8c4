/**
 * The hooks of a framework outside its range often fit and still miss things, since they follow its
 * inner workings. So such a version is always a gap, unlike that of a driver.
 */
import type { Gap } from '../../profile/profile.ts';
import { type Library, packagesOf } from '../discovery/declaration.ts';
import { versionOutsideRange } from '../discovery/range-notice.ts';
import { copiesOf, copyWithMovedFiles, loadedCopiesOf } from '../discovery/registry.ts';
import { isInRange } from '../discovery/versions.ts';
import { unhookedViteVersion } from '../discovery/vite-modules.ts';
import { adviceOnVersion, FILES_HAVE_MOVED } from './advice.ts';

export function gapOfFramework(library: Library): Gap | undefined {
  const { package: name, versions = '', files, esModules } = library;
  const what = `The routes, steps and errors of ${name} may be missing from this profile.`;
  const failed = packagesOf(library)
    .flatMap(([each]) => copiesOf(each))
    .find((copy) => copy.failure);
  if (failed) return { what, advice: adviceOnVersion(library, failed.version, failed.failure) };

  // A package with no hook in Node, such as react-router, may be loaded as a mere library.
  const copies = (files ?? esModules) ? [...copiesOf(name), ...loadedCopiesOf(name)] : [];
  const version =
    versionOutsideRange(library) ??
    copies.find((copy) => !isInRange(copy.version, versions))?.version;
  if (version)
    return { what, advice: `This is version ${version}. Tickwork supports ${name} ${versions}.` };
  const moved = loadedCopiesOf(name).length > 0 ? copyWithMovedFiles(library) : undefined;
  const unhooked = moved?.version ?? unhookedViteVersion(library);
  return unhooked
    ? { what, advice: adviceOnVersion(library, unhooked, FILES_HAVE_MOVED) }
    : undefined;
}
