/** An empty tab must never look like good news, so a profile says what it has missed. */
import type { Collector } from '../discovery/declaration.ts';
import { noteGapsOfHost } from './hosts.ts';
import { watchUnhookedLibraries } from './libraries.ts';
import { watchForMissingLines } from './missing-lines.ts';
import { watchSockets } from './sockets.ts';

let isWatching = false;

export function watchForGaps(collectors: Collector[]): void {
  if (isWatching) return;
  isWatching = true;
  watchSockets(collectors);
  watchUnhookedLibraries(collectors);
  watchForMissingLines();
  noteGapsOfHost();
}
