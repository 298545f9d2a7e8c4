// @module-tag server
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { unpack } from '../../profile/packed.ts';
import { summarize } from '../../profile/summary.ts';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { FileStore } from '../../server-middleware/storage/file-store.ts';
import { fixture, launch, marked } from '../support/app.js';
import { CLI } from '../support/run.js';

const VITEST = [fixture('../node_modules/vitest/vitest.mjs'), 'run'];
const JEST_CONFIG = { rootDir: '.', testRegex: 'jest\\.cjs$', transform: {}, testTimeout: 60_000 };
const JEST = [fixture('../node_modules/jest/bin/jest.js'), '--config', JSON.stringify(JEST_CONFIG)];
const at = (marker) => marked('runners/suite.cjs', marker);

describe.each([
  ['node:test', 'node.cjs', ['--test', '--test-reporter=tap', 'node.cjs'], /# pass 8\n# fail 1\n/],
  ['Vitest', 'vitest.js', VITEST, /Tests +1 failed \| 8 passed/],
  [
    'Vitest with threads',
    'vitest.js',
    [...VITEST, '--pool=threads'],
    /Tests +1 failed \| 8 passed/,
  ],
  ['Jest', 'jest.cjs', JEST, /Tests: +1 failed, 8 passed/],
])('%s under `tickwork run`', (_, file, args, totals) => {
  const store = mkdtempSync(join(tmpdir(), 'tickwork-runners-'));
  const env = { NODE_ENV: 'test', NO_COLOR: '1', TICKWORK_STORE: store, VITEST: '' };
  const nameOf = (title) => `${file} > shop > ${title}`;
  let runner;
  let profiles;
  const testsNamed = (title) =>
    profiles.filter(({ type, testName }) => type === 'test' && testName === nameOf(title));
  const textsOf = ({ databaseQueries }) =>
    databaseQueries.map(({ query }) => query.split(' ').at(-1));

  beforeAll(async () => {
    runner = launch([CLI, 'run', '--', process.execPath, ...args], {
      cwd: fixture('runners'),
      env,
    });
    await runner.closed;
    const files = new FileStore(store, DEFAULT_LIMITS);
    const summaries = await files.list({ limit: 100 });
    profiles = await Promise.all(summaries.map(async ({ id }) => unpack(await files.get(id))));
  });
  afterAll(() => rmSync(store, { recursive: true, force: true }));

  test('the suite has the result that it has alone', async () => {
    expect(runner.stdout + runner.stderr).toMatch(totals);
    expect(runner.stderr).not.toMatch(/could not be recorded|has ended, and Tickwork/);
    expect((await runner.closed).code).toBe(1);
  });

  test('each test that does work has a profile, and nothing else has but the requests', () => {
    const passed = ['loops', 'asks for many', 'asks for one', 'keeps a budget', 'keeps a budget'];
    expect(
      profiles
        .map(summarize)
        .map(({ type, name, status }) => [type, name, status])
        .sort(),
    ).toEqual(
      [
        ...[...passed, 'together > left', 'together > right'].map((title) => [
          'test',
          nameOf(title),
          0,
        ]),
        ['test', nameOf('fails'), 1],
        ['request', '/books/6', 200],
        ['request', '/books/1', 200],
      ].sort(),
    );
  });

  test("a test has its own queries, and none of a hook's or of a concurrent test's", () => {
    expect(testsNamed('loops')).toMatchObject([{ testStatus: 'passed' }]);
    expect(testsNamed('loops').map(textsOf)).toEqual([Array(5).fill('author')]);
    expect(testsNamed('together > left').map(textsOf)).toEqual([['left_one', 'left_one']]);
    expect(testsNamed('together > right').map(textsOf)).toEqual([['right_one', 'right_one']]);
  });

  test('a failure has its message, masked, and its line', () => {
    const message = 'Wrong total for [masked]';
    expect(testsNamed('fails')).toMatchObject([
      { testStatus: 'failed', testStatusMessage: message, log: [{ message, ...at('throw') }] },
    ]);
  });

  test('a test and its request link to each other', () => {
    const [{ id, subrequests }] = testsNamed('asks for many');
    const request = profiles.find(({ uri }) => uri === '/books/6');
    expect(subrequests).toEqual([{ id: request.id, url: null, path: null }]);
    expect(request).toMatchObject({
      route: '/books/:count',
      parent: { id },
      testName: nameOf('asks for many'),
    });
    expect(textsOf(request)).toEqual(Array(6).fill('book'));
  });

  test("an assertion's work is a profile beside the test's own", () => {
    expect(testsNamed('keeps a budget').map((each) => [each.operation, textsOf(each)])).toEqual([
      [undefined, ['outside']],
      ['assertion 1', ['review', 'review', 'review']],
    ]);
  });

  test('the overview lists every N+1 as open, also one that a later test did not meet', () => {
    const { findings } = JSON.parse(
      execFileSync(process.execPath, [CLI, 'overview', '--json'], { env }),
    );
    const loops = findings.filter(({ kind }) => kind === 'n-plus-one');
    expect(loops.flatMap(({ routes }) => routes).sort()).toEqual([
      'GET /books/:count',
      `test ${nameOf('keeps a budget')} assertion 1`,
      `test ${nameOf('loops')}`,
    ]);
    for (const loop of loops) expect(loop).toMatchObject({ fixed: false, ...at('loop') });
  });
});
