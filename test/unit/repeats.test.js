import { describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { profile, query, START } from '../support/profiles.js';

const kinds = (queries) => findFindings(profile({ queries })).map(({ kind }) => kind);

/** A query whose frames are these lines of one file, innermost first. */
const from = (lines, text, bindings) => {
  const trace = lines.map((line) => ({ call: '', file: '/app/shop.js', line, isVendor: false }));
  return query(text, bindings, { line: lines[0], trace });
};

test('with no source, an N+1 is reported at the first frame past the shared helper', () => {
  const queries = [
    from([1, 10, 30], 'select * from books'),
    ...[1, 2, 3].map((id) => from([1, 20, 31], 'select * from authors where id = $1', [id])),
  ];
  expect(findFindings(profile({ queries }))).toMatchObject([{ kind: 'n-plus-one', line: 20 }]);
});

test('repeats that are no N+1 raise no other kind in its place', () => {
  const queries = [1, 2, 3, 1].map((id, at) =>
    from([1, 10 + at], 'select a from t where b = $1', [id]),
  );
  expect(kinds(queries)).toEqual([]);
});

describe('paging', () => {
  const run = (text, valuesOf, dialect = 'postgresql') =>
    kinds([10, 20, 30].map((n) => query(text, valuesOf(n), { dialect })));

  test.each([
    ['select * from t where (at, id) > ($1, $2) order by at, id limit 10', (n) => [n, n]],
    [
      'select * from t where at < $1 or (at = $1 and id < $2) order by at desc, id limit 9',
      (n) => [n, n],
    ],
    ['select * from t order by id offset $1 rows fetch next 10 rows only', (n) => [n]],
    ['select * from t where shop = ? limit ?, ?', (n) => [7, n, 10], 'mysql'],
  ])('%s is no N+1', (...page) => expect(run(...page)).toEqual([]));

  test.each([
    ['select * from t where shop = $1 order by id limit 10 offset 0', (n) => [n]],
    ['select * from t where id = $1 order by id limit 10', (n) => [n]],
    ['select * from t where at < $1 order by at desc limit 1', (n) => [n]],
    ['select * from t where price > $1 order by title limit 10', (n) => [n]],
  ])('%s is an N+1', (...read) => expect(run(...read)).toEqual(['n-plus-one']));
});

describe('a failed query in a request that succeeds stays an error', () => {
  const failing = (code, rest) =>
    query('insert into t values (1)', [], { error: { code, message: 'no' }, ...rest });

  test.each([
    ['when it is another violation', { queries: [failing('23503')] }],
    ['when it breaks its transaction', { queries: [failing('23505'), failing('25P02')] }],
    [
      'when it began after the response',
      { queries: [failing('23505', { at: 50 })], responseTime: START },
    ],
  ])('%s', (_, fields) => {
    expect(findFindings(profile(fields))).toMatchObject([{ severity: 'error' }]);
  });
});
