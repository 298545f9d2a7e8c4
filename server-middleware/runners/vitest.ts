/** Vitest calls optional methods of its `TestRunner` around each test. This adds them in a worker. */
import { join } from 'node:path';
import { importThen } from '../discovery/es-modules/exports.ts';
import { readManifest } from '../discovery/registry.ts';
import { isInRange } from '../discovery/versions.ts';
import { contain } from '../recording/contain.ts';
import { realTimers } from '../runtime/time.ts';
import { beginTest, type RunningTest, type TestBody } from '../testing/open-test.ts';
import { noteUnhookedRunner } from './unhooked.ts';

interface Task {
  name: string;
  suite?: Task;
}

interface Test extends Task {
  file: { filepath: string };
  /** It is meant to fail. */
  fails?: boolean;
  result?: { state: string; pending?: boolean; errors?: unknown[] };
}

interface Runner {
  runTask?(this: Runner, test: Test): unknown;
  /** It is called after each attempt, the only one included. */
  onAfterRetryTask?(this: Runner, test: Test, ...rest: unknown[]): unknown;
}

interface Exports {
  TestRunner: { prototype: Runner; getTestFn(test: Test): TestBody };
}

/** The `vm` pools load a runner of their own for each file, which cannot be reached. */
const WORKER = /^(.*)[\\/]dist[\\/]workers[\\/](?:forks|threads)\.js$/;
const COMMAND = /^(.*node_modules)[\\/](?:\.bin[\\/]vitest|vitest[\\/]vitest\.mjs)$/;
const VERSIONS = '>=4.1 <6';

const open = new WeakMap<Test, RunningTest | undefined>();

export function watchVitest(): void {
  noteIfUnsupported();
  if (!process.env['VITEST']) return;
  // A thread learns its script only after the preloads.
  realTimers.nextTick(() => {
    const [, root] = WORKER.exec(process.argv[1] ?? '') ?? [];
    const { name, version = '' } = (root && readManifest(root)) || {};
    if (!root || name !== 'vitest' || !isInRange(version, VERSIONS)) return;
    // The worker is loading the same modules now, and has yet to ask for its first test file.
    importThen(join(root, 'dist/index.js'), (exports) =>
      contain('Tests', () => watchTests(exports as Exports)),
    );
  });
}

/** It is said by the command's own process, since each test file may have a worker of its own. */
function noteIfUnsupported(): void {
  const [, folder] = COMMAND.exec(process.argv[1] ?? '') ?? [];
  const version = folder && readManifest(join(folder, 'vitest'))?.version;
  if (version && !isInRange(version, VERSIONS)) noteUnhookedRunner(`Vitest ${version}`);
}

function watchTests({ TestRunner }: Exports): void {
  const { prototype } = TestRunner;
  const { runTask, onAfterRetryTask } = prototype;

  prototype.runTask = function (test) {
    const body = runTask ? () => runTask.call(this, test) : TestRunner.getTestFn(test);
    const begun = beginTest(test.file.filepath, titlesOf(test));
    open.set(test, begun);
    return (begun?.wrap(body) ?? body)();
  };

  prototype.onAfterRetryTask = function (test, ...rest) {
    const { state, pending, errors } = test.result ?? {};
    const hasFailed = (state === 'fail') !== Boolean(test.fails);
    const status = pending || state === 'skip' ? 'skipped' : hasFailed ? 'failed' : 'passed';
    open.get(test)?.end(status, errors?.at(-1) ?? 'It was meant to fail.');
    return onAfterRetryTask?.call(this, test, ...rest);
  };
}

function titlesOf({ suite, name }: Task): string[] {
  return [...(suite ? titlesOf(suite) : []), name];
}
