/** Compares the counts of each test and route with its baseline. */
import type { Baseline } from './baseline.ts';
import { type Run, testFileOf, type Unit } from './record.ts';
import { type List, LISTS, totalOf, type Use, type Uses } from './work.ts';

export interface StatementChange extends Omit<Use, 'count'> {
  statement: string;
  before: number;
  after: number;
}

export interface CountChange extends Pick<Unit, 'type' | 'name'> {
  list: List;
  before: number;
  after: number;
  /** Those that have moved the same way as the total, the largest change first. */
  statements: StatementChange[];
}

/** A statement whose count differed between the runs of one check. */
export interface Unsteady extends Pick<Unit, 'type' | 'name'> {
  statement: string;
  counts: number[];
}

export interface Counts {
  more: CountChange[];
  fewer: CountChange[];
  unsteady: Unsteady[];
}

/** Totals decide, so that editing a statement changes nothing. */
export function compareCounts(baseline: Baseline, [first, ...reruns]: [Run, ...Run[]]): Counts {
  const counts: Counts = { more: [], fewer: [], unsteady: [] };
  for (const list of LISTS) {
    const moved = movedIn(baseline, first, list);
    for (const [key, { type, name, work }] of first.units) {
      const known = baseline.units.get(key)?.work[list];
      if (!known) continue;
      const [before, after] = [new Map(known), new Map(work[list])];
      const runs = [after, ...reruns.flatMap((run) => run.units.get(key)?.work[list] ?? [])];
      for (const statement of new Set(runs.flatMap((uses) => [...uses.keys()]))) {
        const seen = runs.map((uses) => countIn(uses, statement));
        if (new Set(seen).size === 1) continue;
        counts.unsteady.push({ type, name, statement, counts: seen });
        before.delete(statement);
        after.delete(statement);
      }
      for (const statement of moved.get(key) ?? []) {
        before.delete(statement);
        after.delete(statement);
      }
      const sign = Math.sign(totalOf(after) - totalOf(before));
      if (sign === 0) continue;
      const totals = { before: totalOf(known), after: totalOf(work[list]) };
      const change = { type, name, list, ...totals, statements: changesOf(before, after, sign) };
      counts[sign > 0 ? 'more' : 'fewer'].push(change);
    }
  }
  return counts;
}

function countIn(uses: Uses | undefined, statement: string): number {
  return uses?.get(statement)?.count ?? 0;
}

function changesOf(before: Uses, after: Uses, sign: number): StatementChange[] {
  const sizeOf = (change: StatementChange): number => (change.after - change.before) * sign;
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((statement) => ({
      statement,
      before: countIn(before, statement),
      after: countIn(after, statement),
      places: after.get(statement)?.places ?? [],
      route: after.get(statement)?.route,
    }))
    .filter((change) => sizeOf(change) > 0)
    .sort((a, b) => sizeOf(b) - sizeOf(a));
}

/**
 * Work that is done once, such as filling a cache, falls to whichever test comes first. This gives,
 * by unit, the statements that have left one unit altogether and are new in another.
 */
function movedIn(baseline: Baseline, run: Run, list: List): Map<string, string[]> {
  const left = new Map<string, { key: string; unit: Unit; count: number }[]>();
  for (const [key, unit] of baseline.units) {
    for (const [statement, { count }] of unit.work[list]) {
      if (run.units.get(key)?.work[list].has(statement)) continue;
      left.set(statement, [...(left.get(statement) ?? []), { key, unit, count }]);
    }
  }

  const moved = new Map<string, string[]>();
  for (const [key, unit] of run.units) {
    const known = baseline.units.get(key)?.work[list];
    for (const [statement, { count }] of unit.work[list]) {
      if (!known || known.has(statement)) continue;
      const formerUnits = left.get(statement) ?? [];
      // A test that has not run has left only what no other test of its file ever did.
      const isNeighbour = (other: Unit): boolean => testFileOf(other) === testFileOf(unit);
      const wasAlone = (former: Unit): boolean =>
        [...baseline.units.values()].every(
          (other) => (other === former) === (isNeighbour(other) && other.work[list].has(statement)),
        );
      const at = formerUnits.findIndex(
        (former) => former.count >= count && (run.units.has(former.key) || wasAlone(former.unit)),
      );
      const [former] = at < 0 ? [] : formerUnits.splice(at, 1);
      for (const each of former ? [key, former.key] : []) {
        moved.set(each, [...(moved.get(each) ?? []), statement]);
      }
    }
  }
  return moved;
}
