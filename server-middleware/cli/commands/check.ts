import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { nearestPackage } from '../../storage/open-store.ts';
import { BASELINE_NAME } from '../check/baseline.ts';
import { annotationsOf, logText, markdownOf } from '../check/github.ts';
import { check } from '../check/index.ts';
import { reportOf } from '../check/report.ts';
import type { Result } from '../check/result.ts';
import { type Command, countIn, JSON_OPTION, UsageError } from '../command.ts';
import { endAs } from '../run.ts';
import { section } from '../text/format.ts';
import { terminalLayout, toJson } from '../text/terminal.ts';

const DEFAULT_RUNS = 3;

export const command: Command = {
  usage: 'check -- <command>',
  about: `Runs a test suite, and fails if it has a new finding such as an N+1, or if a test or a route runs more
queries, Redis commands or calls than its baseline.

  tickwork check --update -- npm test
  tickwork check -- npm test`,
  options: {
    update: { help: 'Write the baseline, which you then commit' },
    baseline: { value: 'file', help: `Default: ${BASELINE_NAME}, beside package.json` },
    runs: { value: 'n', help: `A regression must show in this many runs. Default ${DEFAULT_RUNS}` },
    ...JSON_OPTION,
  },
  async run(words, options) {
    if (words.length === 0) {
      throw new UsageError('Name the command to run, as in "tickwork check -- npm test".');
    }
    const root = nearestPackage();
    const isJson = options.has('json');
    const { result, ending } = await check({
      words,
      root,
      path: resolve(options.get('baseline') ?? join(root, BASELINE_NAME)),
      isUpdate: options.has('update'),
      runs: countIn(options, 'runs', DEFAULT_RUNS),
      stdio: isJson ? ['inherit', process.stderr, 'inherit'] : 'inherit',
    });

    if (isJson) console.log(toJson(result));
    else if (result.problem) console.error(`tickwork: ${logText(result.problem)}`);
    else console.log(textOf(result));
    // GitHub reads its commands from both streams.
    if (process.env['GITHUB_ACTIONS'] === 'true')
      tellGitHub(result, root, isJson ? console.error : console.log);
    return ending ? endAs(ending) : Number(!result.passed);
  },
};

function textOf(result: Result): string {
  const layout = terminalLayout();
  const { headline, sections, closing } = reportOf(result, logText);
  return [
    ...sections.flatMap(({ title, items }) =>
      section(title, items, layout, ({ text, details }) => [
        text,
        ...details.map((line) => `  ${line}`),
      ]),
    ),
    '',
    layout.paint(result.passed ? 'good' : 'error', headline),
    ...closing,
  ].join('\n');
}

function tellGitHub(result: Result, root: string, print: (line: string) => void): void {
  const { GITHUB_WORKSPACE: workspace, GITHUB_STEP_SUMMARY: summary } = process.env;
  for (const annotation of annotationsOf(result, root, workspace || root)) print(annotation);
  if (summary) appendFileSync(summary, markdownOf(result));
}
