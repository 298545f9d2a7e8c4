/** Runs a suite, and compares it with its baseline or writes that. */
import type { StdioOptions } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Ending } from '../run.ts';
import { type Baseline, baselineOf, baselineText, NewerFormat, readBaseline } from './baseline.ts';
import { compare, hasRegressions } from './compare.ts';
import { hasWork, keyOf, pathFrom, type Run, type Unit } from './record.ts';
import { failure, type Result, resultOf } from './result.ts';
import { runSuite } from './suite.ts';

export interface CheckOptions {
  words: string[];
  /** The folder that paths are relative to. */
  root: string;
  /** The path of the baseline's file. */
  path: string;
  isUpdate: boolean;
  /** A regression must show in this many runs. */
  runs: number;
  /** Where the first run prints. Later runs print nothing. */
  stdio: StdioOptions;
}

const NOTHING_RECORDED =
  'Nothing was recorded: no test or request ran a query, a Redis command or an outgoing call. ' +
  'The command must run node:test, Vitest or Jest, or itself start the server that it drives.';
const NO_QUERIES =
  'No query was recorded, though the baseline has some for these tests. ' +
  'Is the database mocked, or was the server started outside the command? If it is meant so, use --update.';

/** `ending` is that of a command that has failed. */
export async function check(options: CheckOptions): Promise<{ result: Result; ending?: Ending }> {
  const { words, root, path, isUpdate, stdio } = options;
  let baseline: Baseline = { units: new Map(), findings: [] };
  try {
    baseline = readBaseline(path);
  } catch (error) {
    if (!isUpdate || error instanceof NewerFormat)
      return { result: failure((error as Error).message) };
  }

  const { ending, run } = await runSuite(words, root, stdio);
  if (!run) {
    const outcome = isUpdate ? 'no baseline was written' : 'nothing was compared';
    return {
      result: failure(`The command ended with code ${ending.code}, so ${outcome}.`),
      ending,
    };
  }
  const problem = recordingProblem(run, isUpdate ? undefined : baseline);
  if (problem) return { result: failure(problem) };
  if (!isUpdate) return { result: await confirmed(baseline, run, options) };

  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, baselineText(baselineOf(run)));
  const { summary } = resultOf(compare(baseline, [run], root), [run], root);
  const written = pathFrom(process.cwd(), path);
  return {
    result: { passed: true, written, regressions: [], improvements: [], unsteady: [], summary },
  };
}

function recordingProblem(
  { units, gaps }: Run,
  baseline: Baseline | undefined,
): string | undefined {
  if (gaps[0]) return `Tickwork cannot see all that the suite does. ${gaps[0]}`;
  const all = [...units.values()];
  if (!all.some(hasWork)) return NOTHING_RECORDED;
  const hasQueries = (unit: Unit | undefined): boolean => Boolean(unit?.work.queries.size);
  const hadQueries = all.some((unit) => hasQueries(baseline?.units.get(keyOf(unit))));
  return hadQueries && !all.some(hasQueries) ? NO_QUERIES : undefined;
}

/** A count may differ between runs of the same code, so a regression has to show again. */
async function confirmed(baseline: Baseline, first: Run, options: CheckOptions): Promise<Result> {
  const { words, root } = options;
  const runs: [Run, ...Run[]] = [first];
  let comparison = compare(baseline, runs, root);
  while (hasRegressions(comparison) && runs.length < options.runs) {
    console.error(
      `tickwork: The suite does more than its baseline. Run ${runs.length + 1} of ${options.runs} will tell if it always does…`,
    );
    const { ending, run } = await runSuite(words, root, 'ignore');
    if (!run || recordingProblem(run, baseline)) {
      console.error(
        `tickwork: That run was of no use (code ${ending.code}), so the earlier ones decide.`,
      );
      break;
    }
    runs.push(run);
    comparison = compare(baseline, runs, root);
  }
  return resultOf(comparison, runs, root);
}
