/** What a user can do about a library that is not recorded. */
import { EXTERNAL } from '../discovery/fallbacks.ts';
import type { Library } from '../discovery/declaration.ts';
import { isDatabaseDriver } from './database-drivers.ts';

export const BUNDLED: string = `It is inside a bundle, where it cannot be hooked. To record it, ${EXTERNAL}`;

export function adviceOnVersion(library: Library, version: string, failure?: string): string {
  const why = failure ? `is not as Tickwork expects: ${failure}` : 'could not be hooked';
  return `Version ${version} ${why}. Tickwork supports ${library.package} ${library.versions}.`;
}

export function adviceWithoutCollector(name: string | undefined): string {
  const how =
    name && isDatabaseDriver(name)
      ? 'Record its queries with `clock.query`.'
      : 'Wrap the calls in `clock.span` to name them on the timeline.';
  return `Tickwork has no collector for ${name ?? 'this connection'}. ${how}`;
}

export const FILES_HAVE_MOVED = 'it has none of the files that Tickwork hooks';
