import { expect, test } from 'vitest';
import { compareProfiles } from '../../profile/verdict/compare.ts';
import { command, profile, query, START } from '../support/profiles.js';

test('a comparison has each shape once, with the greatest change first', () => {
  const each = (table, ids) => ids.map((id) => query(`select * from ${table} where id = ${id}`));
  const before = profile({
    queries: [...each('users', [1]), ...each('tags', [1]), ...each('authors', [1, 2, 3, 4])],
    commands: [command('GET book:1'), command('GET book:2')],
  });
  const after = profile({
    responseDuration: 50,
    queries: [...each('users', [2]), ...each('tags', [1, 2, 3]), ...each('books', [1])],
    commands: [command('MGET book:1 book:2')],
  });

  const { duration, database, queries, commands } = compareProfiles(before, after);
  const rows = (changes) =>
    changes.map((one) => [one.change, one.shape, one.before.count, one.after.count]);
  expect(duration).toEqual({ before: 200, after: 50 });
  expect(database).toEqual({
    before: { count: 6, duration: 12 },
    after: { count: 5, duration: 10 },
  });
  expect(rows(queries)).toEqual([
    ['removed', 'select * from authors where id = ?', 4, 0],
    ['changed', 'select * from tags where id = ?', 1, 3],
    ['added', 'select * from books where id = ?', 0, 1],
    ['same', 'select * from users where id = ?', 1, 1],
  ]);
  expect(rows(commands)).toEqual([
    ['removed', 'GET book:?', 2, 0],
    ['added', 'MGET book:?', 0, 1],
  ]);
});

const asked = (responseBody, rest) => profile({ responseBody, ...rest });
const page = (responseSize, responseDigest, type = 'text/html') =>
  profile({ responseSize, responseDigest, responseHeaders: { 'content-type': [type] } });
const more = (count) => [1, { __type__: 'more', __omitted__: count }];
const cut = (responseDigest, responseSize) => asked(more(300), { responseDigest, responseSize });
const redirect = (to) => profile({ responseStatus: 302, responseHeaders: { location: [to] } });
const created = (to, body) =>
  asked(body, { method: 'POST', responseStatus: 201, responseHeaders: { location: [to] } });

test.each([
  ['keys in another order', asked({ a: 1, b: 2 }), asked({ b: 2, a: 1 }), 'same', []],
  [
    'other instants',
    asked({ at: '2026-01-01T10:00:00.000Z', now: START * 1000 }),
    asked({ at: '2026-01-02T11:00:00.123Z', now: START * 1000 + 9 }),
    'same',
    [],
  ],
  ['a value that only one has masked', asked({ a: 'x' }), asked({ a: '[masked]' }), 'same', []],
  [
    "the request's own id",
    asked({ requestId: 'a' }),
    asked({ requestId: 'b' }),
    'similar',
    ['$.requestId has another value'],
  ],
  [
    "a new row's id",
    asked({ id: 1 }, { method: 'POST' }),
    asked({ id: 2 }, { method: 'POST' }),
    'similar',
    ['$.id has another value'],
  ],
  [
    "a row's tags in another order",
    asked([{ tags: ['a', 'b'] }]),
    asked([{ tags: ['b', 'a'] }]),
    'similar',
    ['$[0].tags is in another order'],
  ],
  [
    'rows in another order',
    asked({ books: ['a', 'b'] }),
    asked({ books: ['b', 'a'] }),
    'different',
    ['$.books is in another order'],
  ],
  ['another row', asked({ id: 1 }), asked({ id: 2 }), 'different', ['$.id has another value']],
  [
    'another day',
    asked({ on: '2026-01-01' }),
    asked({ on: '2026-01-02' }),
    'different',
    ['$.on has another value'],
  ],
  [
    'a lost instant',
    asked({ at: '2026-01-01T10:00:00Z' }),
    asked({ at: null }),
    'different',
    ['$.at has another value'],
  ],
  [
    'an empty list',
    asked({ books: [1, 2] }),
    asked({ books: [] }),
    'different',
    ['$.books had 2 items and has 0'],
  ],
  [
    'a renamed key',
    asked([{ a: 1 }]),
    asked([{ 'b c': 1 }]),
    'different',
    ['$[0].a is gone', '$[0]["b c"] is new'],
  ],
  ['a number as text', asked([1]), asked(['1']), 'different', ['$[0] has another value']],
  [
    'a shorter list past the cut',
    asked(more(300)),
    asked(more(200)),
    'different',
    ['$ had 301 items and has 201'],
  ],
  ['the same bytes past the cut', cut('a', 900), cut('a', 900), 'same', []],
  [
    'fewer bytes past the cut',
    cut('a', 900),
    cut('b', 700),
    'different',
    ['the body had 900 bytes and has 700'],
  ],
  ['the same page', page(900, 'a'), page(900, 'a'), 'same', []],
  ['a page with another token', page(900, 'a'), page(900, 'b'), 'similar', []],
  [
    'a shorter page',
    page(900, 'a'),
    page(850, 'b'),
    'different',
    ['the body had 900 bytes and has 850'],
  ],
  [
    'another type',
    page(900, 'a'),
    page(900, 'a', 'text/csv'),
    'different',
    ['the type was text/html and is text/csv'],
  ],
  [
    'another redirect',
    redirect('/cart'),
    redirect('/login'),
    'different',
    ['it redirects elsewhere'],
  ],
  ['the same redirect', redirect('/cart'), redirect('/cart'), 'same', []],
  [
    'a Location and another body',
    created('/orders/1', { total: 30 }),
    created('/orders/2', { total: 0 }),
    'different',
    ['$.total has another value'],
  ],
  [
    'a Location and the id of a new row',
    created('/orders/1', { id: 1, total: 30 }),
    created('/orders/2', { id: 2, total: 30 }),
    'similar',
    ['$.id has another value'],
  ],
  [
    'another Location',
    created('/orders/1', {}),
    created('/drafts/1', {}),
    'different',
    ['the Location header differs'],
  ],
  ['an older profile of a page', page(), page(900, 'a'), 'unknown', []],
])('the answer, with %s', (_, before, after, answer, differences) => {
  expect(compareProfiles(before, after)).toMatchObject({ answer, differences });
});

const reads = (count) => Array.from({ length: count }, (_, at) => query(`select * from t${at}`));
const ran = (count, rest) => asked([], { queries: reads(count), ...rest });
const SAME_CODE = { sources: { 'a.js': { functions: 'f', places: { 1: { code: 'f' } } } } };

test.each([
  ['fewer queries', ran(3), ran(1), 'better'],
  ['more queries, in less time', ran(1), ran(3, { responseDuration: 9 }), 'worse'],
  ['only less time, once', ran(1), ran(1, { responseDuration: 9 }), 'same'],
  [
    'a pool that set up a connection',
    asked([], { queries: [query('set timezone = 0')] }),
    ran(0),
    'same',
  ],
  ['what a first request loads', ran(3, { cold: true, ...SAME_CODE }), ran(1, SAME_CODE), 'same'],
  ['another status', ran(3), ran(0, { responseStatus: 401 }), 'not-comparable'],
  [
    'another user',
    ran(3, { authenticatedUser: { id: 1 } }),
    ran(1, { authenticatedUser: { id: 2 } }),
    'not-comparable',
  ],
  [
    'another user in the session',
    ran(3, { sessionData: { userId: 1 } }),
    ran(1, { sessionData: { userId: 2 } }),
    'not-comparable',
  ],
  ['no token', ran(3, { headers: { authorization: ['[masked]'] } }), ran(1), 'not-comparable'],
  ['a new error', ran(3), ran(1, { log: [{ level: 'error', message: 'no' }] }), 'not-comparable'],
  [
    'the same error',
    ...[3, 1].map((n) => ran(n, { log: [{ level: 'error', message: `job ${n} failed` }] })),
    'better',
  ],
  ['a client that left', ran(3), ran(1, { aborted: true }), 'not-comparable'],
])('the verdict on %s', (_, before, after, verdict) => {
  expect(compareProfiles(before, after).verdict).toBe(verdict);
});

test.each([
  [[200, 210, 190], [50, 55, 60], 'better'],
  [[50, 55, 60], [200, 210, 190], 'worse'],
  [[200, 210, 58], [50, 55, 60], 'same'],
  [[9, 9, 9], [4, 4, 4], 'same'],
  [[200], [50, 55, 60], 'same'],
  [[200, 210, 190], [50, 55], 'same'],
])('times of %j and then %j are %s', (before, after, verdict) => {
  expect(compareProfiles(ran(1), ran(1), { before, after }).verdict).toBe(verdict);
});
