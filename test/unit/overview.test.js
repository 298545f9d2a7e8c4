import { describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { finish } from '../../profile/steps.ts';
import { digestInSteps } from '../../profile/overview/digest.ts';
import { overviewOf } from '../../profile/overview/overview.ts';
import { OverviewReader } from '../../profile/overview/reader.ts';
import { summarize } from '../../profile/summary.ts';
import { profile, query, START } from '../support/profiles.js';

const loop = (count, line = 10, table = 'authors') =>
  Array.from({ length: count }, (_, id) =>
    query(`select * from ${table} where id = $1`, [id], { line }),
  );

/** Profiles in the order given, with the ids 0, 1 and so on. */
function profiles(...list) {
  return list.map((fields, at) => {
    const made = profile({ id: String(at), time: START + at, route: '/books', ...fields });
    return { ...made, findings: findFindings(made) };
  });
}
const digestOf = (each) => finish(digestInSteps(each));
const overview = (...list) => overviewOf(profiles(...list).map(digestOf));

describe('a cause', () => {
  test('is one row over all its profiles and routes, the costliest first', () => {
    const { findings } = overview(
      { queries: loop(3, 20, 'tags') },
      { queries: loop(9) },
      { queries: loop(4), route: '/shelves' },
    );
    expect(findings).toMatchObject([
      {
        line: 10,
        profiles: 2,
        wastedMs: 22,
        routes: ['GET /shelves', 'GET /books'],
        worst: '1',
        newest: '2',
      },
      { line: 20, profiles: 1, wastedMs: 4 },
    ]);
  });

  test('stays one row, and is not fixed, when an edit moves its line', () => {
    const { findings } = overview(
      { queries: loop(3, 10), route: '/shelves' },
      { queries: loop(3, 10) },
      { queries: loop(3, 14) },
    );
    expect(findings).toMatchObject([{ line: 14, profiles: 3, fixed: false }]);
  });

  test('is told from another loop over the same statement', () => {
    const both = [...loop(4, 10), ...loop(3, 40)];
    expect(overview({ queries: both }, { queries: loop(4, 10) }).findings).toMatchObject([
      { line: 10, profiles: 2, fixed: false },
      { line: 40, profiles: 1, unproven: [{ doubt: 'same-code' }] },
    ]);
    const apart = overview({ queries: loop(4, 10) }, { queries: loop(3, 40), route: '/shelves' });
    expect(apart.findings.map(({ line }) => line)).toEqual([10, 40]);
  });

  const shelves = { route: '/shelves' };
  /** The facts of a version of the one file. */
  const version = (code) => ({
    sources: {
      '/app/shop.js': { functions: code, places: { 10: { scope: 'list', code, loop: 'rows' } } },
    },
  });
  const bad = { queries: loop(3), ...version('old'), responseBody: [1] };
  const good = { ...version('new'), responseBody: [1] };
  const tagged = (etag) => ({ responseHeaders: { etag: [etag] } });
  const slow = { ...bad, queries: [query('select * from books', [], { duration: 300 })] };
  const quick = { ...bad, queries: [query('select * from books')] };
  const failing = {
    ...bad,
    queries: [query('select', [], { error: { message: 'no' } })],
    responseStatus: 500,
  };
  const inTest = (id) => ({ testName: 'lists', parent: { id } });
  const ranTest = (id, testStatus) => ({
    id,
    type: 'test',
    method: null,
    uri: null,
    route: undefined,
    testName: 'lists',
    testStatus,
  });
  test.each([
    ['it ran again without it after an edit', [bad, good], 'fixed'],
    ['it came back', [bad, good, bad], 'open'],
    [
      'the edit was taken back',
      [bad, good, { ...version('old'), uri: '/books?none' }],
      'same-code',
    ],
    ['nothing was edited', [bad, { ...bad, queries: [] }], 'same-code'],
    ['only another route ran', [bad, { ...good, ...shelves }], 'open'],
    ['one of its two routes ran again', [bad, { ...bad, ...shelves }, good], 'not-run'],
    [
      'both of its routes ran again',
      [bad, { ...bad, ...shelves }, good, { ...good, ...shelves }],
      'fixed',
    ],
    ['it ran with another query', [bad, { ...good, uri: '/books?limit=1' }], 'other-request'],
    [
      'it ran with another cache buster',
      [
        { ...bad, uri: '/books?_=1' },
        { ...good, uri: '/books?_=2' },
      ],
      'fixed',
    ],
    ['it ran with another body', [bad, { ...good, requestData: { all: false } }], 'other-request'],
    ['it ran as another user', [bad, { ...good, authenticatedUser: { id: 2 } }], 'other-user'],
    ['it gave another answer', [bad, { ...good, responseBody: [] }], 'other-answer'],
    ['the next request failed', [bad, { ...good, responseStatus: 500 }], 'other-answer'],
    ['it was sent to a login page', [bad, { ...good, responseStatus: 302 }], 'other-answer'],
    [
      'it logged an error',
      [bad, { ...good, log: [{ level: 'error', message: 'no' }] }],
      'new-error',
    ],
    ['the client left', [bad, { ...good, aborted: true }], 'other-request'],
    [
      'a route that redirects ran again',
      [bad, good].map((one) => ({ ...one, responseStatus: 302 })),
      'fixed',
    ],
    [
      'a 304 confirmed the answer',
      [
        { ...bad, ...tagged('a') },
        { ...good, responseStatus: 304, ...tagged('a') },
      ],
      'fixed',
    ],
    [
      'a 304 confirmed another answer',
      [
        { ...bad, ...tagged('a') },
        { ...good, responseStatus: 304, ...tagged('b') },
      ],
      'other-answer',
    ],
    [
      'a cache answered',
      [
        { ...bad, cacheReads: 1 },
        { ...good, cacheReads: 1, cacheHits: 1 },
      ],
      'cached',
    ],
    [
      'it was only called deliberate',
      [bad, { ...good, queries: loop(3).map((one) => ({ ...one, deliberate: true })) }],
      'as-many',
    ],
    [
      'its driver is no longer seen',
      [bad, { ...good, gaps: [{ what: '', advice: '' }] }],
      'as-many',
    ],
    ['the error that broke the request was mended', [failing, good], 'fixed'],
    ['a slow query was quick twice', [slow, quick, quick], 'few-runs'],
    ['a slow query was quick three times', [slow, quick, quick, quick], 'fixed'],
    [
      'a slow query was spared three times',
      [slow, ...Array(3).fill({ ...bad, queries: [] })],
      'same-code',
    ],
    [
      'its test passed again',
      [
        { ...bad, ...inTest('a') },
        { ...good, ...inTest('b'), responseBody: [2] },
        ranTest('b', 'passed'),
      ],
      'fixed',
    ],
    [
      'its test failed',
      [{ ...bad, ...inTest('a') }, { ...good, ...inTest('b') }, ranTest('b', 'failed')],
      'other-answer',
    ],
  ])('when %s, it is judged as such', (_name, list, state) => {
    const { findings } = overview(...list);
    expect(
      findings.map(({ fixed, unproven }) => (fixed ? 'fixed' : (unproven?.[0].doubt ?? 'open'))),
    ).toEqual([state]);
  });

  test('is not fixed by a query that fails, even if the app hides that', () => {
    const { findings } = overview(bad, { ...good, queries: failing.queries });
    expect(findings.find(({ kind }) => kind === 'n-plus-one').unproven).toMatchObject([
      { doubt: 'new-error' },
    ]);
  });

  test('is judged alike under a filter that hides the proof, or the relapse', () => {
    const [first, fix, relapse] = profiles(bad, good, bad).map(digestOf);
    expect(overviewOf([first], false, [fix]).findings).toMatchObject([{ fixed: true }]);
    expect(overviewOf([first, fix], false, [relapse]).findings).toMatchObject([
      { fixed: false, profiles: 1 },
    ]);
  });

  test('about time is left out of a cold request, whose time counts only where there is no other', () => {
    const cold = { ...slow, cold: true, responseDuration: 900 };
    expect(overview(cold, quick)).toMatchObject({
      findings: [],
      routes: [{ count: 2, p95Ms: 200 }],
      queries: [{ calls: 2, totalMs: 2 }],
    });
    expect(overview(cold).routes).toMatchObject([{ cold: true, medianMs: 900 }]);
  });
});

test('a route has its median, 95th percentile, queries, errors and durations in order', () => {
  const runs = Array.from({ length: 20 }, (_, at) => ({ responseDuration: 200 - at * 10 }));
  Object.assign(runs[0], { responseStatus: 500, queries: loop(10) });
  runs[1].responseStatus = 404;
  expect(overview(...runs).routes).toEqual([
    {
      type: 'request',
      method: 'GET',
      route: '/books',
      count: 20,
      medianMs: 105,
      p95Ms: 190,
      totalMs: 2100,
      queriesPerRequest: 0.5,
      errors: 1,
      durations: runs.map(({ responseDuration }) => responseDuration),
      newest: '19',
    },
  ]);
});

test('with no router, paths that differ in an id are one route; operations and jobs are their own', () => {
  const { routes } = overview(
    { route: undefined, uri: '/books/1?page=2' },
    { route: undefined, uri: '/books/22' },
    { route: '/graphql', operation: 'query A' },
    { route: '/graphql', operation: 'query B' },
    {
      route: undefined,
      type: 'queue-job',
      method: null,
      uri: null,
      jobName: 'mail',
      jobStatus: 'failed',
    },
  );
  expect(
    routes.map(({ route, operation, count, errors }) => [route, operation, count, errors]),
  ).toEqual([
    ['/books/:id', undefined, 2, 0],
    ['/graphql', 'query A', 1, 0],
    ['/graphql', 'query B', 1, 0],
    ['mail', undefined, 1, 1],
  ]);
});

test('statements of one shape are one row, by total time', () => {
  const { queries } = overview(
    {
      queries: [
        query('select 1 from tags'),
        query('select * from books where id = 1', [], { line: 3 }),
      ],
    },
    {
      queries: [query('SELECT * FROM books WHERE id = 2', [], { line: 7, duration: 5 })],
      route: '/a',
    },
  );
  expect(queries).toMatchObject([
    {
      calls: 2,
      totalMs: 7,
      routes: ['GET /books', 'GET /a'],
      lines: [{ line: 7 }, { line: 3 }],
      worst: '1',
    },
    { calls: 1, totalMs: 2 },
  ]);
});

test('it counts the profiles that have gaps', () => {
  expect(overview({}, { gaps: [{ what: 'Missed.', advice: '' }] }).incomplete).toBe(1);
});

describe('the reader', () => {
  function readerOf(all) {
    const reads = [];
    const reader = new OverviewReader({
      async page(limit, before = all.length) {
        return all
          .slice(0, Number(before))
          .slice(-limit)
          .map((one) => summarize({ ...one, findings: undefined }));
      },
      async profile(id) {
        reads.push(id);
        if (all[id].uri === '/damaged') throw new Error('Damaged');
        return all[id];
      },
    });
    return { reader, reads };
  }
  const old = (fields) => ({ time: 1000, ...fields });

  test('takes the newest that match, and says when there are more', async () => {
    const list = Array.from({ length: 1200 }, (_, at) => old({ uri: at < 3 ? '/rare' : '/books' }));
    const { reader } = readerOf(profiles(...list));
    expect(await reader.read('', 1000)).toMatchObject({ profiles: 1000, isCut: true });
    expect(await reader.read('rare', 3)).toMatchObject({ profiles: 3, isCut: false });
  });

  test('reads a profile once, and passes over running and damaged ones', async () => {
    const list = [{ queries: loop(3) }, { pending: true }, { uri: '/damaged' }, {}].map(old);
    const { reader, reads } = readerOf(profiles(...list));
    expect((await reader.read('', 10)).profiles).toBe(2);
    expect((await reader.read('has:findings', 10)).profiles).toBe(1);
    expect(reads).toEqual(['0', '2', '3', '2']);
  });
});
