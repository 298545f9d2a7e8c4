import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  asInsideSearch,
  filterHint,
  filterProblem,
  parseFilter,
} from '../../profile/filters/filter.ts';
import { parseInside } from '../../profile/filters/inside.ts';
import { keepProblem } from '../../profile/filters/keep.ts';
import { readableUrl } from '../../profile/http/readable-url.ts';
import { finish } from '../../profile/steps.ts';
import { command, profile, query } from '../support/profiles.js';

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
  ['status: 404', ['/a b']],
  ['time>600', ['/checkout']],
  ['-time > 600 method: post', []],
  ['queries: >= 22', ['/books']],
  ['status: method:post', ['/checkout']],
  ['a%20b', ['/a b']],
  ['https://shop.test/books#top', ['/books']],
  ['localhost:3000/books', ['/books']],
  ['http://localhost:3000/', []],
])('%j matches %j', (filter, names) => {
  expect(ROWS.filter(parseFilter(filter)).map(({ name }) => name)).toEqual(names);
});

test('a wrong value is named, with what the key takes', () => {
  expect(filterProblem('books time:fast')).toBe('time: takes >100, <2s or 100-500, not "fast".');
  expect(filterProblem('books time:>1 http://x')).toBeUndefined();
});

test('an unknown key gets a hint, plain text an offer, and `keep` refuses to look inside', () => {
  expect(filterHint('stauts:500')).toMatch(/^There is no key stauts:\. There are status, .*, sql,/);
  expect(filterHint('http://x/y sql:a status:5')).toBeUndefined();
  expect(asInsideSearch('not found status:500 -old')).toBe('status:500 -old any:"not found"');
  expect(asInsideSearch('sql:users')).toBeUndefined();
  expect(keepProblem('status:5xx | sql:users')).toMatch(/^sql: looks inside a profile/);
});

test('a path is shown decoded, but for what would mislead or is no UTF-8', () => {
  expect(readableUrl('/caf%C3%A9%2F%E2%80%AE/%FF')).toBe('/café%2F%E2%80%AE/%FF');
});

const FULL = profile({
  queries: [
    query('select a, b\n  from "public"."orders" where id = $1', [4711], {
      error: { message: 'deadlock' },
    }),
  ],
  commands: [command('GET cart:9', { reply: { __type__: 'string', value: 'Teapot' } })],
  httpRequests: [
    {
      request: { method: 'POST', url: 'http://pay.test/caf%C3%A9', content: { sum: 12 } },
      response: null,
      error: null,
    },
  ],
  log: [
    { level: 'info', message: 'Hello', context: { user: 'Ada' } },
    {
      level: 'warning',
      message: 'Oh',
      exception: {
        type: 'Error',
        message: 'Oh',
        previous: { type: 'object', message: '', fields: { why: 'Expired' } },
      },
    },
  ],
});

test.each([
  ['sql:4711', 'sql 4711'],
  ['sql:"a, b from public.orders"', 'sql a, b from "public"."orders'],
  ['sql: "id = 4711"', "sql id = '4711"],
  ['sql:users,ORDERS', 'sql orders'],
  ['redis:"get cart:9" -log:bye', 'redis GET cart:9'],
  ['redis:teapot', 'redis Teapot'],
  ['http:café', 'http café'],
  ['http:http://pay.test', 'http http://pay.test'],
  ['http:"sum: 12"', 'http sum: 12'],
  ['log:ada', 'log Ada'],
  ['error:expired', 'error Expired'],
  ['error:deadlock', 'error deadlock'],
  ['any:teapot', 'redis Teapot'],
  ['error:hello', undefined],
  ['any:__type__', undefined],
  ['sql:.*', undefined],
  ['sql:orders -redis:cart', undefined],
])('inside a profile, %j finds %j', (filter, expected) => {
  const found = finish(parseInside(filter)(FULL));
  expect(found && `${found.match.key} ${found.match.parts[1]}`).toBe(expected);
});

test('any text is a filter, and a term with a minus matches exactly the other rows', () => {
  const pieces =
    'status: sql: any: http:// %c3 [ time: has: is: type: constructor: __proto__ < > = , " - x 5 0 . s ( \\ findings';
  const unit = fc.oneof(
    fc.constantFrom(...pieces.split(' ')),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const property = fc.property(fc.string({ unit }), (text) => {
    expect(['string', 'undefined']).toContain(typeof filterProblem(text));
    expect(ROWS.map(parseFilter(text)).every((hit) => typeof hit === 'boolean')).toBe(true);
    finish(parseInside(`any:x${text}`)(FULL));
    const term = `status:5${text.replace(/\s/g, '')}`;
    expect(ROWS.map(parseFilter(`-${term}`))).toEqual(
      ROWS.map(parseFilter(term)).map((hit) => !hit),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
