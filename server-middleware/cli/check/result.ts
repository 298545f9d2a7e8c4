/** The outcome of a check, as `--json` prints it. The other reports are drawn from it. */
import type { Comparison } from './compare.ts';
import type { CountChange } from './counts.ts';
import { pathFrom, type Run, type Unit } from './record.ts';

/** A test has `test`, and also `route` where one of its requests did the work. */
interface Where {
  test?: string;
  route?: string | undefined;
}

export interface Change extends Where {
  /** A finding's kind, or `queries`, `commands` or `calls`. */
  kind: string;
  statement: string;
  before: number;
  after: number;
  /** Relative to the baseline's root. */
  file: string | null;
  line: number | null;
  /** For a count, the other lines that ran the statement, and the totals of the test or route. */
  otherPlaces?: { file: string; line: number }[];
  total?: { before: number; after: number };
  /** For a finding. */
  advice?: string;
}

export interface Result {
  passed: boolean;
  /** Why nothing could be compared. */
  problem?: string;
  /** The baseline that `--update` has written. */
  written?: string;
  regressions: Change[];
  improvements: Change[];
  /** Counts that differed between the runs, and so were left out. */
  unsteady: (Where & { statement: string; counts: number[] })[];
  /** `added` and `notRun` count the tests and routes that the baseline lacks, and that only it has. */
  summary: { tests: number; routes: number; added: number; notRun: number; runs: number };
}

export function failure(problem: string): Result {
  const summary = { tests: 0, routes: 0, added: 0, notRun: 0, runs: 0 };
  return { passed: false, problem, regressions: [], improvements: [], unsteady: [], summary };
}

export function resultOf(comparison: Comparison, runs: [Run, ...Run[]], root: string): Result {
  const { added, gone, more, fewer, unsteady, unlisted, notRun } = comparison;
  const changesOf = (change: CountChange): Change[] =>
    change.statements.map(({ statement, before, after, places, route }) => {
      const [place, ...otherPlaces] = places.map(({ file, line }) => ({
        file: pathFrom(root, file),
        line,
      }));
      return {
        kind: change.list,
        route,
        ...whereOf(change),
        statement,
        before,
        after,
        file: place?.file ?? null,
        line: place?.line ?? null,
        otherPlaces,
        total: { before: change.before, after: change.after },
      };
    });
  const regressions = [
    ...added.map(({ kind, unit, statement, before, after, path, line, advice }) => ({
      kind,
      ...whereOf(unit),
      statement,
      before,
      after,
      file: path || null,
      line,
      advice,
    })),
    ...more.flatMap(changesOf),
  ];
  const improvements = [
    ...gone.map(({ kind, statement, places, path }) => ({
      kind,
      statement,
      before: places,
      after: 0,
      file: path || null,
      line: null,
    })),
    ...fewer.flatMap(changesOf),
  ];
  const countOf = (wanted: Unit['type']): number =>
    [...runs[0].units.values()].filter(({ type }) => type === wanted).length;
  return {
    passed: regressions.length === 0,
    regressions,
    improvements,
    unsteady: unsteady.map(({ statement, counts, ...unit }) => ({
      ...whereOf(unit),
      statement,
      counts,
    })),
    summary: {
      tests: countOf('test'),
      routes: countOf('route'),
      added: unlisted.length,
      notRun: notRun.length,
      runs: runs.length,
    },
  };
}

function whereOf({ type, name }: Pick<Unit, 'type' | 'name'>): Where {
  return { [type]: name };
}
