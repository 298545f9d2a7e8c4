/** Decides whether a run was better than another, and says so in one sentence. */
import { isAboutTime, isRepeat } from '../findings/kinds.ts';
import type { Finding } from '../profile.ts';
import { median } from '../quantile.ts';
import { counted } from '../words.ts';
import { isRevalidation, type Likeness } from './answer.ts';
import type { Change } from './shapes.ts';
import { changeInTime, SEVERAL, type Timings } from './times.ts';
import { hasNewError, type Trial } from './trial.ts';
import { describeChange, isSameUser } from './user.ts';

export interface Judgement {
  verdict: 'better' | 'worse' | 'same' | 'not-comparable';
  sentence: string;
  /** What else the reader should know before trusting it, a sentence each. */
  notes: string[];
  /** Absent unless the difference is beyond the spread of several runs. */
  time?: 'faster' | 'slower';
}

type Kinded = Pick<Finding, 'kind' | 'severity'>;

export interface Experiment {
  trials: Change<Trial>;
  answer: Likeness;
  differences: string[];
  findings: Record<'gone' | 'added' | 'kept', Kinded[]>;
  timings: Timings;
  cold: Change<boolean>;
  /** Undefined when that is not known. */
  isCodeChanged: boolean | undefined;
}

const COUNTS = [
  ['queries', 'query', 'queries'],
  ['commands', 'Redis round trip', 'Redis round trips'],
  ['calls', 'outgoing call', 'outgoing calls'],
] as const;

const ANSWERS: Record<Likeness, string> = {
  same: ', with the same answer',
  similar: ', with a similar answer',
  unknown: ', though the answers could not be compared',
  different: '',
};

export function judge(experiment: Experiment): Judgement {
  const obstacle = obstacleIn(experiment);
  if (obstacle)
    return { verdict: 'not-comparable', sentence: `Not comparable: ${obstacle}.`, notes: [] };

  const { trials, findings, timings, cold, answer } = experiment;
  const isExplained = !cold.before && findings.gone.some(isAboutTime);
  const time = cold.after ? undefined : changeInTime(timings, isExplained ? 1 : SEVERAL);
  const byCounts = byCountsOf(experiment);
  const verdict = byCounts ?? (time ? (time === 'faster' ? 'better' : 'worse') : 'same');

  const ms = (runs: number[]): string => `${Math.round(median(runs))} ms`;
  const changes = [
    ...(byCounts ? countChanges(trials) : []),
    time && `${ms(timings.after)} in place of ${ms(timings.before)}`,
    verdict !== 'same' && listed(findings.gone, 'gone'),
    verdict !== 'same' && listed(findings.added, 'added'),
  ].filter(Boolean);
  const what = verdict === 'same' ? 'no measurable change' : changes.join(', ');
  const ending = trials.after.answer.isResponse ? ANSWERS[answer] : '';
  const word = { better: 'Better', worse: 'Worse', same: 'Same' }[verdict];
  return {
    verdict,
    sentence: `${word}: ${what}${ending}.`,
    notes: notesOn(experiment, verdict, byCounts !== undefined),
    ...(time && { time }),
  };
}

function obstacleIn({
  trials: { before, after },
  answer,
  differences,
}: Experiment): string | undefined {
  if (!before.isFinished || !after.isFinished) {
    return `the ${after.isFinished ? 'first' : 'second'} run did not finish`;
  }
  const isSameStatus =
    before.answer.status === after.answer.status || isRevalidation(before.answer, after.answer);
  const how = isSameStatus
    ? `the answer differs (${differences.slice(0, 3).join('; ')})`
    : differences[0];
  const reasons = [
    !isSameUser(before.login, after.login) &&
      `the user differs (${describeChange(before.login, after.login)})`,
    answer === 'different' && how,
    hasNewError(before, after) && 'a new error was logged',
    after.hidden.gaps > before.hidden.gaps && 'part of the second run was not recorded',
  ];
  return reasons.filter(Boolean).join(', and ') || undefined;
}

/** Undefined when the counts leave it open. */
function byCountsOf({
  trials,
  findings,
  cold,
  isCodeChanged,
}: Experiment): 'better' | 'worse' | undefined {
  // Whether `serial-awaits` is raised depends on times too, so it needs an edit to explain it.
  const isCounted = (one: Kinded): boolean =>
    !isAboutTime(one) && (one.kind !== 'serial-awaits' || isCodeChanged === true);
  const [gone, added] = [findings.gone.filter(isCounted), findings.added.filter(isCounted)];
  const tripsOf = ({ counts }: Trial): number => counts.queries + counts.commands + counts.calls;
  const more = tripsOf(trials.after) - tripsOf(trials.before);
  const isHidden = trials.after.hidden.deliberate > trials.before.hidden.deliberate;

  if (added.some(({ severity }) => severity === 'error')) return 'worse';
  if (added.length === 0 && !isHidden && gone.some((one) => !isRepeat(one))) return 'better';
  // A process's first request also loads what later ones find ready.
  const isWarmUp = (cold.before || cold.after) && isCodeChanged === false;
  if (isWarmUp && gone.length + added.length === 0) return undefined;
  if (more !== 0) return more < 0 ? 'better' : 'worse';
  return added.length > gone.length ? 'worse' : undefined;
}

function countChanges({ before, after }: Change<Trial>): string[] {
  return COUNTS.filter(([name]) => before.counts[name] !== after.counts[name]).map(
    ([name, one, many]) =>
      `${counted(after.counts[name], one, many)} in place of ${before.counts[name]}`,
  );
}

function listed(findings: Kinded[], change: string): string | false {
  return findings.length > 0 && `${counted(findings.length, 'finding')} ${change}`;
}

function notesOn(
  experiment: Experiment,
  verdict: Judgement['verdict'],
  isByCounts: boolean,
): string[] {
  const { trials, findings, timings, cold, isCodeChanged } = experiment;
  const which =
    cold.before && cold.after
      ? 'Both runs were'
      : `The ${cold.before ? 'first' : 'second'} run was`;
  const isFew = Math.min(timings.before.length, timings.after.length) < SEVERAL;
  const isCached = trials.after.cache.hits > trials.before.cache.hits;
  const isSameRequest = trials.before.request === trials.after.request;
  const notes = [
    !isSameRequest && 'These are two different requests.',
    isSameRequest &&
      isByCounts &&
      isCodeChanged === false &&
      `The code on its path did not change, so this comes from ${isCached ? 'a cache' : 'the data, a setting or a cache'}.`,
    (cold.before || cold.after) && `${which} cold: the first of a process, or one that compiled.`,
    verdict === 'same' && isFew && `A time counts only with ${SEVERAL} warm runs on each side.`,
    !trials.after.isSettled &&
      findings.kept.some(({ kind }) => kind === 'leaked-connection') &&
      'Whether the connection is now released shows only after 10 seconds.',
  ];
  return notes.filter((note) => note !== false);
}
