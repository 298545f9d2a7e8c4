/** An empty tab must never look like good news, so a profile says what it has missed. */
import type { Collector, Library } from '../discovery/declaration.ts';
import { noteGapsOfHost } from './hosts.ts';
import { watchUnhookedLibraries } from './libraries.ts';
import { watchForMissingLines } from './missing-lines.ts';
import { watchSockets } from './sockets.ts';

let isWatching = false;
/** A test helper may start to watch before the middleware brings the frameworks. */
const libraries = new Set<Collector>();

export function watchForGaps(collectors: Collector[], frameworks: Library[] = []): void {
  for (const library of [...frameworks, ...collectors]) libraries.add(library);
  if (isWatching) return;
  isWatching = true;
  watchSockets(collectors);
  watchUnhookedLibraries(libraries);
  watchForMissingLines();
  noteGapsOfHost();
}
