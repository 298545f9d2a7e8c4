/** Compares two profiles. The panel, the command and MCP only draw what this gives. */
import { causesAmong, causesOf, type ProfileCause } from '../findings/causes.ts';
import { isAboutTime, isHint } from '../findings/kinds.ts';
import type { Finding, Profile } from '../profile.ts';
import { median } from '../quantile.ts';
import { compareResponses, type Likeness } from './answer.ts';
import { type Change, compareShapes, type ShapeChanges } from './shapes.ts';
import type { Timings } from './times.ts';
import { hasCodeChanged, matchCauses, type Traits, traitsOf, wholePathOf } from './traits.ts';
import { type Trial, trialOf } from './trial.ts';
import { type Judgement, judge } from './verdict.ts';

export type ComparedCause = Omit<Finding, 'entries' | 'advice'> & { cause: string };

export interface Comparison extends Judgement, ShapeChanges {
  answer: Likeness;
  /** How the answers differ, the first few ways. For JSON, each begins with a path. */
  differences: string[];
  /** One for each cause, without hints. One that is kept is as the later profile has it. */
  findings: Record<'gone' | 'added' | 'kept', ComparedCause[]>;
  /** With `timings`, their medians. */
  duration: Change<number>;
  cold: Change<boolean>;
}

interface Found {
  found: ProfileCause;
  traits: Traits;
}

export function compareProfiles(before: Profile, after: Profile, timings?: Timings): Comparison {
  const trials = { before: trialOf(before), after: trialOf(after) };
  const runs = timings ?? { before: [before.responseDuration], after: [after.responseDuration] };
  const cold = { before: before.cold === true, after: after.cold === true };
  const { answer, differences } = compareResponses(before, after);
  const findings = compareFindings(before, after, trials.after);
  const isCodeChanged = hasCodeChanged(wholePathOf(before), trials.after);
  return {
    ...judge({ trials, answer, differences, findings, timings: runs, cold, isCodeChanged }),
    answer,
    differences,
    findings,
    cold,
    duration: { before: median(runs.before), after: median(runs.after) },
    ...compareShapes(before, after),
  };
}

function compareFindings(before: Profile, after: Profile, trial: Trial): Comparison['findings'] {
  const [earlier = [], later = []] = [before, after].map((profile) =>
    foundIn(profile, causesOf(profile)),
  );
  // A comment that silences a finding has not made it go.
  const silenced = foundIn(after, causesAmong(after.silenced ?? [], after));
  const matches = matchCauses(earlier, [...later, ...silenced], trial);
  const continued = new Set(matches.values());
  const missing = earlier.filter((one) => !continued.has(one));
  const isDue = ({ found }: Found): boolean =>
    found.kind === 'leaked-connection' && !trial.isSettled;
  // A cold request is slow whatever its code does.
  const counts = ({ found }: Found, { cold }: Profile): boolean => !(cold && isAboutTime(found));
  return {
    gone: missing.filter((one) => !isDue(one) && counts(one, before)).map(described),
    added: later.filter((one) => !matches.has(one) && counts(one, after)).map(described),
    kept: [...matches.keys(), ...missing.filter(isDue)].map(described),
  };
}

function foundIn(profile: Profile, causes: ProfileCause[]): Found[] {
  return causes
    .filter((found) => !isHint(found))
    .map((found) => ({ found, traits: traitsOf(found, profile) }));
}

function described({ found }: Found): ComparedCause {
  const { kind, severity, title, file, line, count, wastedMs, cause } = found;
  return { kind, severity, title, file, line, count, wastedMs, cause };
}
