/** A gap says what was missed. So a framework outside its range has none while its hooks fit. */
import type { Gap, Profile } from '../../profile/profile.ts';
import { type Library, packagesOf } from '../discovery/declaration.ts';
import { versionOutsideRange } from '../discovery/ranges.ts';
import { copiesOf, copyWithMovedFiles, loadedCopiesOf } from '../discovery/registry.ts';
import { unhookedViteCopy } from '../discovery/vite-modules.ts';
import { adviceOnVersion, FILES_HAVE_MOVED } from './advice.ts';

/** The gap that every profile has, because a hook has failed or none could be applied. */
export function gapOfFramework(library: Library): Gap | undefined {
  const { package: name } = library;
  const isLoadedByNode = !library.viteModules && loadedCopiesOf(name).length > 0;
  const unhooked =
    packagesOf(library)
      .flatMap(([each]) => copiesOf(each))
      .find((copy) => copy.failure) ??
    (isLoadedByNode ? copyWithMovedFiles(library) : undefined) ??
    unhookedViteCopy(library);
  if (!unhooked) return undefined;
  return {
    what: `The routes, steps and errors of ${name} may be missing from this profile.`,
    advice: adviceOnVersion(library, unhooked.version, unhooked.failure ?? FILES_HAVE_MOVED),
  };
}

/** Some hooks cannot fail, and are only never called. A request that was answered with no route shows that. */
export function gapOfUnroutedRequest(
  library: Library,
  profile: Pick<Profile, 'type' | 'route' | 'responseStatus'>,
): Gap | undefined {
  const version = versionOutsideRange(library);
  const { type, route, responseStatus } = profile;
  if (!version || type !== 'request' || route !== undefined || responseStatus === 404)
    return undefined;
  return {
    what: `${library.package} named no route for this request, so its steps and errors may be missing too.`,
    advice: `This is version ${version}. Tickwork supports ${library.package} ${library.versions}.`,
  };
}
