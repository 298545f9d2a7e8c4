/**
 * The rules for repeats pass over entries with no line, since a library may repeat its own work with
 * reason. But a library that loses its caller's stack hides the user's loop in the same way.
 */
import { groupBy } from '../../profile/group-by.ts';
import { nearestPackage } from '../../profile/origins/package-name.ts';
import { readUrl } from '../../profile/http/url-shape.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { observers } from '../recording/lifecycle.ts';
import { originOf } from '../recording/origins/frames.ts';
import type { Recording } from '../recording/recording.ts';

/** From these counts on, entries with a line would be an N+1. */
const MIN_QUERIES = 3;
const MIN_CALLS = 5;
const READS_OR_WRITES = /^\W*(?:select|insert|update|delete|with|db\.)/i;
/** Some libraries write the values into the statement. */
const LITERALS = /'[^']*'|\d+/g;
const MAX_COMPARED = 1000;

export function watchForMissingLines(): void {
  observers.add({
    ended(recording) {
      const { databaseQueriesCount, httpRequests = [] } = recording.profile;
      if (databaseQueriesCount < MIN_QUERIES && httpRequests.length < MIN_CALLS) return;
      recording.defer(noteUncheckedRepeats.bind(undefined, recording));
    },
  });
}

function noteUncheckedRepeats(recording: Recording): void {
  const { traces } = recording.contents;
  if (traces.every(({ userFrame }) => userFrame)) return;
  const { databaseQueries, httpRequests = [] } = recording.profile;
  const isUnchecked = (entry: {
    origin: number;
    deliberate?: unknown;
    pending?: unknown;
  }): boolean => !traces[entry.origin]?.userFrame && !entry.deliberate && !entry.pending;

  const queries = groupBy(
    databaseQueries.filter((entry) => isUnchecked(entry) && READS_OR_WRITES.test(entry.query)),
    ({ query }) => [query.slice(0, MAX_COMPARED).replace(LITERALS, '?')],
  ).find((runs) => runs.length >= MIN_QUERIES);
  if (queries) noteRepeat(recording, queries, 'runs of one query');

  const calls = groupBy(httpRequests.filter(isUnchecked), ({ request }) => [
    request.method,
    readUrl(request.url).shape,
  ]).find((runs) => runs.length >= MIN_CALLS);
  if (calls) noteRepeat(recording, calls, 'calls of one endpoint');
}

function noteRepeat(recording: Recording, runs: { origin: number }[], noun: string): void {
  const frames = recording.contents.traces[runs[0]?.origin ?? 0]?.frames ?? [];
  const library = nearestPackage(originOf(frames).trace) ?? 'a library';
  noteGap(recording, {
    what: `${runs.length} ${noun} have no line of your code, so they were not checked for an N+1.`,
    advice:
      `They came through ${library}. Look for a loop of yours around that library's calls. ` +
      'If the app itself is an installed package, name it in `ownCode`.',
  });
}
