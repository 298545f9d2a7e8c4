// @module-tag server
import { expect, test } from 'vitest';
import { fixture, launch, marked } from '../support/app.js';
import { startPlainApp } from '../support/plain-app.js';
import { CLI } from '../support/run.js';

const installed = (path) => fixture(`../node_modules/${path}`);
const JEST = { rootDir: '.', testRegex: 'jest\\.cjs$', transform: {}, testTimeout: 60_000 };

const RUNNERS = [
  ['node:test', ['--test', '--test-reporter=tap', 'node-test.js'], /# pass 6\n/],
  ['Vitest', [installed('vitest/vitest.mjs'), 'run'], /Tests +6 passed/],
  ['Jest', [installed('jest/bin/jest.js'), '--config', JSON.stringify(JEST)], /Tests: +6 passed/],
];

test.each([
  ...RUNNERS.map(([name, ...rest]) => [`${name}, with no debug variable`, ...rest]),
  ...RUNNERS.map(([name, args, passed]) => [
    `${name} and \`tickwork run\``,
    [CLI, 'run', '--', process.execPath, ...args],
    passed,
  ]),
])('tickwork/testing works under %s', async (_, args, passed) => {
  const [on, off] = await Promise.all([startPlainApp(), startPlainApp({ enabled: false })]);
  const env = {
    NODE_ENV: 'test',
    NO_COLOR: '1',
    APP_ON: on.url,
    APP_OFF: off.url,
    LOOP_LINE: marked('testing/cases.cjs', 'loop').line,
  };
  const run = launch(args, { cwd: fixture('testing'), env });
  const { code } = await run.closed;
  expect(run.stdout + run.stderr).toMatch(passed);
  expect(code).toBe(0);
});

test('under Jest, a driver is seen however it is loaded or spied on, or the assertion says that it is not', async () => {
  const config = JSON.stringify({ ...JEST, testRegex: 'jest-(late|early)-.*cjs$' });
  const args = [installed('jest/bin/jest.js'), '--runInBand', '--config', config];
  const run = launch(args, { cwd: fixture('testing'), env: { NODE_ENV: 'test', NO_COLOR: '1' } });
  const { code } = await run.closed;
  expect(run.stderr).toMatch(/Tests: +10 passed/);
  expect(code).toBe(0);
});
