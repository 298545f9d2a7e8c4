import { describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { digestOf } from '../../profile/overview/digest.ts';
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
      { line: 40, profiles: 1, fixed: true },
    ]);
    const apart = overview({ queries: loop(4, 10) }, { queries: loop(3, 40), route: '/shelves' });
    expect(apart.findings.map(({ line }) => line)).toEqual([10, 40]);
  });

  const shelves = { route: '/shelves' };
  const bad = { queries: loop(3) };
  test.each([
    ['its route ran again without it', [bad, {}], true],
    ['it came back', [bad, {}, bad], false],
    ['only another route ran', [bad, shelves], false],
    ['one of its two routes ran again', [bad, { ...bad, ...shelves }, {}], false],
    ['both of its routes ran again', [bad, { ...bad, ...shelves }, {}, shelves], true],
    ['the next request failed', [bad, { responseStatus: 500 }], false],
    ['the next request was sent to a login page', [bad, { responseStatus: 302 }], false],
    ['the client left', [bad, { aborted: true }], false],
    [
      'a route that redirects ran again',
      [{ ...bad, responseStatus: 302 }, { responseStatus: 302 }],
      true,
    ],
  ])('when %s, fixed is %j', (_name, list, fixed) => {
    expect(overview(...list).findings).toMatchObject([{ fixed }]);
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
