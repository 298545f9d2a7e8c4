import { groupBy } from '../group-by.ts';
import { readBody } from '../http/body-shape.ts';
import { operationOf } from '../http/operation.ts';
import type { Finding } from '../profile.ts';
import { type CallRun, mayBeWaste } from './evidence.ts';
import { loopsAmong } from './loops.ts';
import { about, clip, type Evidence, timeBeyondFirst } from './rule.ts';

const MIN_IDS = 5;
/** A shorter id is in the previous answer by chance too often to tell anything. */
const MIN_CURSOR_LENGTH = 4;

const idsInBody = new WeakMap<CallRun, string[]>();

export function httpNPlusOne({ calls, explained, factsOf }: Evidence): Finding[] {
  const candidates = calls.filter(mayBeWaste);
  const loops = groupBy(candidates, ({ file, line, entry, url }) => [
    file,
    line,
    entry.request.method,
    url.shape,
  ])
    .flatMap((runs) => (hasEnoughIds(runs) ? [runs] : byBody(runs)))
    .filter(hasEnoughIds)
    .flatMap((runs) => loopsAmong(runs, calls, factsOf))
    .filter(({ runs }) => hasEnoughIds(runs) && !followsCursor(runs));
  for (const run of loops.flatMap(({ runs }) => runs)) explained.add(run);

  return loops.map(({ runs, site }) => ({
    kind: 'http-n-plus-one',
    severity: 'warning',
    title: `HTTP N+1: ${runs.length} × ${runs[0].entry.operation ?? runs[0].entry.request.method} ${clip(runs[0].url.shape)}`,
    advice: idsInBody.has(runs[0])
      ? 'Ask for all the ids in one call, as with a list in GraphQL or `BatchGetItem` in DynamoDB. If the API has no such call, send the calls together with `Promise.all`.'
      : 'Ask for all the ids in one call, such as `?ids=1,2,3`. If the API has no such call, cache the answers, or send the calls together with `Promise.all`.',
    wastedMs: timeBeyondFirst(runs),
    ...about('httpRequests', runs),
    ...site,
  }));
}

/** Calls to one URL may have their ids in the body. Those whose bodies differ in more are unrelated. */
function byBody(runs: CallRun[]): [CallRun, ...CallRun[]][] {
  if (runs.length < MIN_IDS || runs[0]?.entry.request.method !== 'POST') return [];
  return groupBy(runs, (run) => {
    const { shape, ids } = readBody(run.entry.request.content);
    idsInBody.set(run, ids);
    return [shape, operationOf(run.entry)];
  });
}

function idsOf(run: CallRun): string[] {
  return [...run.url.ids, ...(idsInBody.get(run) ?? [])];
}

function hasEnoughIds(runs: CallRun[]): boolean {
  return new Set(runs.map((run) => idsOf(run).join('\n'))).size >= MIN_IDS;
}

/** Each call was made from the answer before it, as when an API pages under a name of its own. */
function followsCursor(runs: CallRun[]): boolean {
  return runs.slice(1).every((run, at) => {
    const before = runs[at];
    const answer = JSON.stringify(before?.entry.response);
    return idsOf(run).some(
      (id) =>
        id.length >= MIN_CURSOR_LENGTH &&
        !(before && idsOf(before).includes(id)) &&
        answer.includes(id),
    );
  });
}
