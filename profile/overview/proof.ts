/** "Fixed" is a claim about an experiment. This looks for the run that proves it on one route. */
import { isAboutTime, isRepeat } from '../findings/kinds.ts';
import { compareAnswers } from '../verdict/answer.ts';
import { SEVERAL } from '../verdict/times.ts';
import { hasCodeChanged } from '../verdict/traits.ts';
import { hasNewError } from '../verdict/trial.ts';
import { isSameUser } from '../verdict/user.ts';
import type { Digest, DigestCause } from './digest.ts';

export interface Sighting {
  found: DigestCause;
  digest: Digest;
}

/** Why a route is not proven, from the furthest from proof to the nearest. Each follows its name. */
export const DOUBTS = {
  'not-run': 'still has to run',
  'other-request': 'has since run only with other input',
  'other-user': 'has since run only as another user',
  'other-answer': 'has since given another answer',
  'new-error': 'now has a new error',
  'same-code': 'ran without it, but the code on its path has not changed',
  cached: 'was answered from a cache',
  'as-many': 'still does as much work, or hides it',
  'few-runs': 'has to run 3 times without it',
  'too-soon': 'ran too recently to tell',
} as const;

export type Doubt = keyof typeof DOUBTS;

const ORDER = Object.keys(DOUBTS) as Doubt[];
/** More would only cost time: a later run is compared with the newest sightings of its request. */
const MAX_COMPARED = 5;

/**
 * Undefined when it is proven. `sightings` are those on the route, and `later` the route's runs since
 * the last of them, both newest first. `passedTests` has the ids of the tests that passed.
 */
export function doubtOn(
  sightings: [Sighting, ...Sighting[]],
  later: Digest[],
  passedTests: ReadonlySet<string>,
): Doubt | undefined {
  const [last] = sightings;
  const isTimed = isAboutTime(last.found);
  const runs = later.filter(({ summary }) => !(isTimed && summary.cold));
  // An edit that was taken back proves nothing about the code as it is now.
  const newest = runs.find(
    ({ trial }) => hasCodeChanged(last.found.traits.path, trial) !== undefined,
  );
  const isEdited = newest && hasCodeChanged(last.found.traits.path, newest.trial);

  const byRequest = new Map<string, Sighting[]>();
  for (const sighting of sightings) {
    const same = byRequest.get(sighting.digest.trial.request) ?? [];
    if (same.length < MAX_COMPARED)
      byRequest.set(sighting.digest.trial.request, [...same, sighting]);
  }

  let nearest: Doubt = 'not-run';
  let agreeing = 0;
  for (const run of runs) {
    const doubts = (byRequest.get(run.trial.request) ?? []).map((sighting) => {
      const doubt = doubtAboutRepeat(sighting, run, passedTests);
      const isChanged = isEdited && hasCodeChanged(last.found.traits.path, run.trial);
      return doubt ?? (isChanged ? doubtAboutEdit(sighting, run) : 'same-code');
    });
    if (doubts.includes(undefined)) return undefined;
    let doubt = (doubts as Doubt[]).reduce(nearer, 'other-request');
    if (doubt === 'same-code' && isTimed && runsItsStatement(last.found, run)) {
      if (++agreeing >= SEVERAL) return undefined;
      doubt = 'few-runs';
    }
    nearest = nearer(nearest, doubt);
  }
  return nearest;
}

function nearer(a: Doubt, b: Doubt): Doubt {
  return ORDER.indexOf(b) > ORDER.indexOf(a) ? b : a;
}

/** Whether the later run is the same experiment. */
function doubtAboutRepeat(
  { found, digest }: Sighting,
  { trial, test, causes }: Digest,
  passedTests: ReadonlySet<string>,
): Doubt | undefined {
  const before = digest.trial;
  // Within one run, a test's later request asks for other data.
  if (!trial.isFinished || (test && test.run === digest.test?.run)) return 'other-request';
  if (!test && !isSameUser(before.login, trial.login)) return 'other-user';
  if (hasNewError(before, trial) || errorsAmong(causes) > errorsAmong(digest.causes))
    return 'new-error';

  const [was, is] = [before.answer, trial.answer];
  // The fix of an error that broke the request must change the answer.
  const isMended =
    found.severity === 'error' && Number(was.status) >= 500 && Number(is.status) < 300;
  if (isMended) return undefined;
  // A test makes up its data, and is itself the judge of the values.
  const isAlike = test
    ? passedTests.has(test.run) &&
      was.status === is.status &&
      was.body?.outline === is.body?.outline
    : compareAnswers(was, is).answer !== 'different';
  return isAlike ? undefined : 'other-answer';
}

function errorsAmong(causes: DigestCause[]): number {
  return causes.filter(({ severity }) => severity === 'error').length;
}

/** Whether something other than the edit explains why the finding is missing. */
function doubtAboutEdit({ found, digest }: Sighting, { trial }: Digest): Doubt | undefined {
  const { counts, hidden, cache } = digest.trial;
  if (trial.cache.hits > cache.hits && trial.cache.misses < cache.misses) return 'cached';
  const list = found.kind.includes('http') ? 'calls' : 'queries';
  const isAsMany = isRepeat(found) && trial.counts[list] >= counts[list];
  const isHidden = trial.hidden.deliberate > hidden.deliberate || trial.hidden.gaps > hidden.gaps;
  if (isAsMany || isHidden) return 'as-many';
  return found.kind === 'leaked-connection' && !trial.isSettled ? 'too-soon' : undefined;
}

/** A query that a cache has spared has not become fast. */
function runsItsStatement({ kind, traits }: DigestCause, { statements }: Digest): boolean {
  return kind !== 'slow-query' || statements.some(({ key }) => traits.subjects.includes(key));
}
