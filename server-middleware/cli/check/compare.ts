/** Judges the runs of a suite against its baseline. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { familyOf } from '../../../profile/findings/cause.ts';
import { groupBy } from '../../../profile/group-by.ts';
import { statementOf } from '../../../profile/sql/known-statements.ts';
import { type AcceptedFinding, type Baseline, baselineOf } from './baseline.ts';
import { compareCounts, type Counts } from './counts.ts';
import { keyOf, type Run, type Sighting, type Unit } from './record.ts';

export interface NewFinding extends Sighting {
  /** How often that test or route runs its statement, in the baseline and now. */
  before: number;
  after: number;
}

export interface Comparison extends Counts {
  added: NewFinding[];
  /** Findings of the baseline that no run has. It is empty unless all of the baseline has run. */
  gone: AcceptedFinding[];
  /** Those that the baseline lacks. Only their findings are checked. */
  unlisted: Unit[];
  notRun: Unit[];
}

type Sightings = [Sighting, ...Sighting[]];

/** Only what every run has is a regression. */
export function compare(baseline: Baseline, runs: [Run, ...Run[]], root: string): Comparison {
  const [first, ...reruns] = runs;
  const notRun = [...baseline.units.values()].filter((unit) => !first.units.has(keyOf(unit)));
  const counts = compareCounts(baseline, runs);
  // A finding may have left a file only if all has run, or the file is no more.
  const mayHaveLeft = (path: string): boolean =>
    notRun.length === 0 || !existsSync(join(root, path));
  const { added, gone } = compareFindings(baseline, first, mayHaveLeft);
  const isInEveryRun = ({ cause }: Sighting): boolean =>
    reruns.every(({ findings }) => findings.some((other) => other.cause === cause));
  return {
    ...counts,
    added: added.filter(isInEveryRun),
    gone: notRun.length === 0 ? gone : [],
    unlisted: [...baselineOf(first).units.values()].filter(
      (unit) => !baseline.units.has(keyOf(unit)),
    ),
    notRun,
  };
}

export function hasRegressions({ added, more }: Comparison): boolean {
  return added.length + more.length > 0;
}

/** Each accepted place stands for one of the run's: the same one, or else one that an edit has changed. */
function compareFindings(
  baseline: Baseline,
  run: Run,
  mayHaveLeft: (path: string) => boolean,
): Pick<Comparison, 'added' | 'gone'> {
  const beforeOf = ({ unit, list, statement }: Sighting): number =>
    baseline.units.get(keyOf(unit))?.work[list].get(statement)?.count ?? 0;
  // Of two places that look alike, the old one is that whose test ran its statement before.
  const isOld = (sightings: Sightings): boolean =>
    sightings.some((one) => beforeOf(one) >= one.count);
  let places = groupBy(run.findings, ({ cause, statement }) => [cause, statement]).sort(
    (a, b) => Number(isOld(b)) - Number(isOld(a)),
  );
  const unused = baseline.findings.flatMap((known) =>
    Array.from({ length: known.places }, () => known),
  );

  const likenesses: ((known: AcceptedFinding, found: Sighting) => boolean)[] = [
    (known, found) => known.path === found.path && known.statement === found.statement,
    (known, found) => known.statement === found.statement && mayHaveLeft(known.path),
    (known, found) => known.path === found.path && tableIn(known) === tableIn(found),
  ];
  for (const isLike of likenesses) {
    places = places.filter(([found]) => {
      const at = unused.findIndex(
        (known) => familyOf(known.kind) === familyOf(found.kind) && isLike(known, found),
      );
      if (at >= 0) unused.splice(at, 1);
      return at < 0;
    });
  }
  const added = places.map((sightings) => {
    const worst = sightings.reduce((a, b) => (b.count > a.count ? b : a));
    const { unit, list, statement, count } = worst;
    const after = run.units.get(keyOf(unit))?.work[list].get(statement)?.count ?? count;
    return { ...worst, before: beforeOf(worst), after };
  });
  return { added, gone: [...new Set(unused)] };
}

/** The table or collection of a statement. A command or a call has none, so its name is given. */
function tableIn({ statement }: { statement: string }): string {
  const collection = /^(?:db\.)?([^ .]+)\.\w+\(/.exec(statement)?.[1];
  return collection ?? statementOf(statement, undefined).tables[0] ?? statement;
}
