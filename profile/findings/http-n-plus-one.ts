import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { type CallRun, mayBeWaste } from './evidence.ts';
import { loopsAmong } from './loops.ts';
import { about, clip, type Evidence, timeBeyondFirst } from './rule.ts';

const MIN_IDS = 5;
/** A shorter id is in the previous answer by chance too often to tell anything. */
const MIN_CURSOR_LENGTH = 4;

export function httpNPlusOne({ calls, explained, factsOf }: Evidence): Finding[] {
  const loops = groupBy(calls.filter(mayBeWaste), ({ file, line, entry, url }) => [
    file,
    line,
    entry.request.method,
    url.shape,
  ])
    .filter(hasEnoughIds)
    .flatMap((runs) => loopsAmong(runs, calls, factsOf))
    .filter(({ runs }) => hasEnoughIds(runs) && !followsCursor(runs));
  for (const run of loops.flatMap(({ runs }) => runs)) explained.add(run);

  return loops.map(({ runs, site }) => ({
    kind: 'http-n-plus-one',
    severity: 'warning',
    title: `HTTP N+1: ${runs.length} × ${runs[0].entry.request.method} ${clip(runs[0].url.shape)}`,
    advice:
      'Ask for all the ids in one call, such as `?ids=1,2,3`. If the API has no such call, cache the answers, or send the calls together with `Promise.all`.',
    wastedMs: timeBeyondFirst(runs),
    ...about('httpRequests', runs),
    ...site,
  }));
}

function hasEnoughIds(runs: CallRun[]): boolean {
  return new Set(runs.map(({ url }) => url.ids.join('\n'))).size >= MIN_IDS;
}

/** Each call was made from the answer before it, as when an API pages under a name of its own. */
function followsCursor(runs: CallRun[]): boolean {
  return runs.slice(1).every(({ url }, at) => {
    const before = runs[at];
    const answer = JSON.stringify(before?.entry.response);
    return url.ids.some(
      (id) =>
        id.length >= MIN_CURSOR_LENGTH && !before?.url.ids.includes(id) && answer.includes(id),
    );
  });
}
