import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filterProblem, parseFilter } from '../../profile/filters/filter.ts';

const row = (name, fields) => ({
  name,
  type: 'request',
  method: 'GET',
  status: 200,
  duration: 5,
  route: null,
  controller: null,
  queries: 0,
  commands: 0,
  errors: 0,
  ...fields,
});
const ROWS = [
  row('/books', { duration: 100, queries: 22, controller: 'listBooks', findings: { warning: 1 } }),
  row('/checkout', { method: 'POST', status: 500, duration: 2500, errors: 1 }),
  row('/a b', { status: 404, commands: 1, route: '/:page', findings: { warning: 0 } }),
  row('/events', { status: null, pending: true }),
  row('welcome', { type: 'queue-job', method: null, status: 0 }),
];

test.each([
  ['', ['/books', '/checkout', '/a b', '/events', 'welcome']],
  ['BOOKS', ['/books']],
  ['listbooks', ['/books']],
  ['"a b"', ['/a b']],
  ['post', ['/checkout']],
  ['status:5xx', ['/checkout']],
  ['status:404,500', ['/checkout', '/a b']],
  ['status:>=404 -method:post', ['/a b']],
  ['status:200-404', ['/books', '/a b']],
  ['time:>100', ['/checkout']],
  ['time:>=100', ['/books', '/checkout']],
  ['time:2s-3s', ['/checkout']],
  ['queries:>10', ['/books']],
  ['has:findings', ['/books']],
  ['has:errors,redis', ['/checkout', '/a b']],
  ['is:pending', ['/events']],
  ['type:job', ['welcome']],
  ['route::page', ['/a b']],
  ['-/', ['welcome']],
  ['books status:', ['/books']],
  ['status:soon', []],
])('%j matches %j', (filter, names) => {
  expect(ROWS.filter(parseFilter(filter)).map(({ name }) => name)).toEqual(names);
});

test('a wrong value is named, with what the key takes', () => {
  expect(filterProblem('books time:fast')).toBe('time: takes >100, <2s or 100-500, not "fast".');
  expect(filterProblem('books time:>1 http://x')).toBeUndefined();
});

test('any text is a filter, and a term with a minus matches exactly the other rows', () => {
  const pieces =
    'status: time: has: is: type: constructor: __proto__ < > = , " - x 5 0 . s ( \\ findings';
  const unit = fc.oneof(
    fc.constantFrom(...pieces.split(' ')),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const property = fc.property(fc.string({ unit }), (text) => {
    expect(['string', 'undefined']).toContain(typeof filterProblem(text));
    expect(ROWS.map(parseFilter(text)).every((hit) => typeof hit === 'boolean')).toBe(true);
    const term = `status:5${text.replace(/\s/g, '')}`;
    expect(ROWS.map(parseFilter(`-${term}`))).toEqual(
      ROWS.map(parseFilter(term)).map((hit) => !hit),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
