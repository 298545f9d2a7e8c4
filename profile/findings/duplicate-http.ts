import { mayBeSameCall, sharedDepth } from '../origins/chains.ts';
import { groupBy } from '../group-by.ts';
import { intervalOf, unionLength } from '../timeline/intervals.ts';
import type { Finding, HttpRequest } from '../profile.ts';
import { isWhole } from '../values/value-key.ts';
import { type CallRun, mayBeWaste } from './evidence.ts';
import { loopFinder } from './loops.ts';
import { about, clip, type Evidence, timeBeyondFirst } from './rule.ts';

type Streak = [CallRun, ...CallRun[]];

/** These differ from call to call without changing what is asked. */
const PER_CALL_HEADER = /trace|baggage|request-?id|correlation|^x-b3|^b3$|date$/i;
/** An app that did nothing for this long before it asked again was waiting for a change. */
const PAUSE_MS = { inLoop: 4, writtenOut: 20 };

export function duplicateHttp(evidence: Evidence): Finding[] {
  const { calls, factsOf } = evidence;
  const findLoop = loopFinder(calls, factsOf);
  const duplicates = streaksOf(evidence).flatMap((runs) => {
    const [first, second] = runs;
    if (!second || isPolling(runs, evidence)) return [];
    const { file, line } =
      (mayBeSameCall(first.chain, second.chain)
        ? findLoop(second.chain).frame
        : second.chain[sharedDepth(first.chain, second.chain)]) ?? second;
    return { runs, file, line };
  });

  return groupBy(duplicates, ({ runs, file, line }) => [runs[0].url.shape, file, line]).map(
    (cause) => {
      const runs = cause.flatMap((duplicate) => duplicate.runs);
      const {
        runs: [first],
        file,
        line,
      } = cause[0];
      return {
        kind: 'duplicate-http',
        severity: 'warning',
        title: `Duplicate call: ${runs.length} × GET ${clip(first.url.shape)}`,
        advice:
          'Keep the first answer, or its promise, and pass that on in place of calling again.',
        wastedMs: cause.reduce((sum, duplicate) => sum + timeBeyondFirst(duplicate.runs), 0),
        ...about('httpRequests', runs),
        file,
        line,
      };
    },
  );
}

/** Successful GETs of one URL, with no write to their host since the first began. */
function streaksOf({ calls, explained }: Evidence): Streak[] {
  const streaks: Streak[] = [];
  const latest = new Map<string, Streak>();
  const writtenUntil = new Map<string, number>();
  for (const run of calls) {
    const { entry, url } = run;
    const { method } = entry.request;
    if (!/^(?:GET|HEAD|OPTIONS)$/.test(method)) {
      writtenUntil.set(url.host, Math.max(intervalOf(entry)[1], writtenUntil.get(url.host) ?? 0));
    }
    const isAnswered = (entry.response?.status ?? Infinity) < 300;
    const identity = method === 'GET' && isAnswered && mayBeWaste(run) && identityOf(entry);
    if (!identity || explained.has(run)) continue;

    const streak = latest.get(identity);
    if (streak && intervalOf(streak[0].entry)[0] >= (writtenUntil.get(url.host) ?? 0))
      streak.push(run);
    else {
      const begun: Streak = [run];
      latest.set(identity, begun);
      streaks.push(begun);
    }
  }
  return streaks;
}

/** Two masked tokens may be those of two users. Such calls are the same only if their answers are. */
function identityOf(call: HttpRequest): string | undefined {
  const { url, headers } = call.request;
  const asked = [url, ...Object.entries(headers).filter(([name]) => !PER_CALL_HEADER.test(name))];
  if (isWhole(asked)) return JSON.stringify(asked);
  const answer = answerOf(call);
  return answer && JSON.stringify(asked) + answer;
}

function answerOf({ response }: HttpRequest): string | undefined {
  return JSON.stringify(response?.content ?? response?.body);
}

function isPolling(runs: Streak, { queries, commands, calls }: Evidence): boolean {
  const busy = [...queries, ...commands, ...calls].map(({ entry }) => intervalOf(entry));
  const hasChanged =
    new Set(runs.map(({ entry }) => `${entry.response?.status} ${answerOf(entry)}`)).size > 1;
  return runs.slice(1).every((run, at) => {
    const before = runs[at] ?? run;
    const [from, to] = [intervalOf(before.entry)[1], intervalOf(run.entry)[0]];
    if (to < from - 0.01) return false;
    const pause = to - from - unionLength(busy, [from, to]);
    const isLoop = runs.some((other) => other !== run && mayBeSameCall(other.chain, run.chain));
    return isLoop ? hasChanged || pause >= PAUSE_MS.inLoop : pause >= PAUSE_MS.writtenOut;
  });
}
