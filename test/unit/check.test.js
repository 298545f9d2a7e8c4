import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  baselineOf,
  baselineText,
  readBaseline,
} from '../../server-middleware/cli/check/baseline.ts';
import { compare } from '../../server-middleware/cli/check/compare.ts';
import { annotationsOf, markdownOf } from '../../server-middleware/cli/check/github.ts';
import { resultOf } from '../../server-middleware/cli/check/result.ts';
import { emptyWork, workOf } from '../../server-middleware/cli/check/work.ts';
import { scratchFolder, writeFiles } from '../support/folder.js';
import { command, profile, query } from '../support/profiles.js';

const SAMPLE = readFileSync(new URL('../samples/baseline-1.json', import.meta.url), 'utf8');
const read = (text) => readBaseline(join(writeFiles(scratchFolder(), { file: text }), 'file'));

describe('a baseline', () => {
  test.each([
    ['as it was written', SAMPLE],
    ['with Windows line ends and a byte-order mark', `\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`],
  ])('reads whole %s', (_, text) => expect(baselineText(read(text))).toBe(SAMPLE));

  test.each([
    [
      SAMPLE.replace('  "tests"', '<<<<<<< HEAD\n  "tests"'),
      /conflict markers of a merge, from line 18/,
    ],
    [SAMPLE.replace('"format": 1', '"format": 2'), /format 2, which is newer/],
    [SAMPLE.replace('20', '"20"'), /count of "select name.* is not a whole number/],
    [SAMPLE.slice(0, 90), /is not JSON/],
    ['{}', /lacks "format"/],
  ])('that cannot be used says why: %#', (text, message) =>
    expect(() => read(text)).toThrow(message),
  );
});

test('what a driver or a pool sends by itself is not counted, and no name has a value', () => {
  const call = (url, status) => ({
    request: { method: 'GET', url },
    response: { status },
    trace: [],
  });
  const work = workOf(
    profile({
      queries: [
        query("set time zone 'UTC'"),
        query('select b.oid, b.typarray from pg_catalog.pg_type a'),
        query('select 1', [], { line: 0 }),
        query('select * from books', [], { error: { message: 'deadlock detected' } }),
        query("select * from worker_3f9a.books where title = 'Emma'"),
      ],
      commands: [command('CLIENT SETINFO x'), command('GET user:emma'), command('GET emma')],
      httpRequests: [
        call('http://127.0.0.1:4100/users/emma?a=b', 503),
        call('http://127.0.0.1:4100/users/emma?a=b', 200),
      ],
    }),
  );
  expect(
    Object.values(work).flatMap((uses) =>
      Array.from(uses, ([name, { count }]) => `${count} ${name}`),
    ),
  ).toEqual([
    '1 select * from worker_?.books where title = ?',
    '1 GET user:*',
    '1 GET',
    '1 GET localhost/users/*',
  ]);
});

/** `tests` has each test's counts by statement. A finding is its file, its statement and its cause. */
function run(tests, findings = []) {
  const units = Object.entries(tests).map(([title, counts]) => {
    const uses = Object.entries(counts).map(([name, count]) => [
      name,
      { count, places: [{ file: '/app/a,b.js', line: 3 }] },
    ]);
    return {
      type: 'test',
      name: `a.js > ${title}`,
      work: { ...emptyWork(), queries: new Map(uses) },
    };
  });
  return {
    units: new Map(units.map((unit) => [`test ${unit.name}`, unit])),
    findings: findings.map(([path, statement, cause]) => ({
      kind: 'n-plus-one',
      path,
      statement,
      cause,
      list: 'queries',
      count: 3,
      unit: units[0],
    })),
  };
}
const judge = (before, ...runs) =>
  resultOf(compare(baselineOf(before), runs, '/app'), runs, '/app');

test.each([
  ['an edited statement', { a: { x: 1 } }, { a: { y: 1 } }, true],
  ['a new test', { a: { x: 1 } }, { a: { x: 1 }, b: { x: 9 } }, true],
  [
    'a cache that another test now fills',
    { a: { x: 1, fill: 1 }, b: { x: 1 } },
    { a: { x: 1 }, b: { x: 1, fill: 1 } },
    true,
  ],
  [
    'a cache that a test fills when it runs alone',
    { a: { x: 1, fill: 1 }, b: { x: 1 } },
    { b: { x: 1, fill: 1 } },
    true,
  ],
  ["a test's first query", { a: { x: 1 }, b: {} }, { a: { x: 1 }, b: { x: 1 } }, false],
  [
    'more in one test and less in another',
    { a: { x: 1 }, b: { x: 3 } },
    { a: { x: 2 }, b: { x: 1 } },
    false,
  ],
])('%s', (_, before, after, passed) => expect(judge(run(before), run(after)).passed).toBe(passed));

test('a test that did not run is counted, and one that does less is an improvement', () => {
  expect(judge(run({ a: { x: 2 }, b: { x: 1 } }), run({ a: { x: 1 } }))).toMatchObject({
    passed: true,
    improvements: [{ test: 'a.js > a', before: 2, after: 1 }],
    summary: { tests: 1, notRun: 1 },
  });
});

test('an unsteady statement hides no regression beside it', () => {
  const result = judge(
    run({ a: { poll: 1 } }),
    run({ a: { poll: 4, x: 1 } }),
    run({ a: { poll: 2, x: 1 } }),
  );
  expect(result).toMatchObject({
    regressions: [{ statement: 'x' }],
    unsteady: [{ counts: [4, 2] }],
  });
});

test.each([
  ['in another file', [['b.js', 'select a from t', '2']], true],
  ['with another column', [['a.js', 'select a, b from t', '1']], true],
  [
    'beside a second one like it',
    [
      ['a.js', 'select a from t', '1'],
      ['a.js', 'select a from t', '2'],
    ],
    false,
  ],
  ['in place of one on another table', [['a.js', 'select a from u', '1']], false],
])('a known loop %s', (_, findings, passed) => {
  const tests = { a: { x: 1 } };
  expect(judge(run(tests, [['a.js', 'select a from t', '1']]), run(tests, findings)).passed).toBe(
    passed,
  );
});

test('captured text stays text in an annotation and in the summary', () => {
  const title = '100%\n::stop-commands::x ##[error] <img src=x> `` @team';
  const result = judge(run({ [title]: { x: 1 } }), run({ [title]: { x: 2 } }));
  expect(annotationsOf(result, '/app', '/app')).toEqual([
    '::error file=a%2Cb.js,line=3,title=More queries than the baseline::' +
      'test a.js > 100%25 ::stop-commands::x ## [error] <img src=x> `` @team: 1 → 2 queries%0A1 → 2  x',
  ]);
  expect(markdownOf(result)).toContain(
    '- test ``` a.js > 100% ::stop-commands::x ##[error] <img src=x> `` @team ```: 1 → 2',
  );
});
