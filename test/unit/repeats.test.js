import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { isInLoop } from '../../profile/findings/loop-syntax.ts';
import { sourceReader } from '../../server-middleware/storage/sources.ts';
import { fixture } from '../support/app.js';
import { profile, query, START } from '../support/profiles.js';

const kinds = (queries) => findFindings(profile({ queries })).map(({ kind }) => kind);

/** A query whose frames are these lines of one file, innermost first. */
const from = (lines, text, bindings) => {
  const trace = lines.map((line) => ({ call: '', file: '/app/shop.js', line, isVendor: false }));
  return query(text, bindings, { line: lines[0], trace });
};

describe('the call find() in a source text', () => {
  const isLooped = (source) => {
    const before = source.slice(0, source.indexOf('find(')).split('\n');
    const frame = { file: 'a.js', line: before.length, column: before.at(-1).length + 1 };
    return isInLoop(frame, () => source);
  };

  test.each([
    'for (let i = 0; i < 3; i++) {\n  log(i);\n  if (i) { a(); }\n  await find(i);\n}',
    'for await (const id of ids)\n  await find(id);',
    'while (await find(next)) step();',
    'do {\n  await find(id);\n} while (more);',
    'ids.map(async (id): Promise<Book> => {\n  return { book: await find(id) };\n});',
    "for (const id of ids) {\n  log('}', `\n}`, /[}']/); // }\n  find(id);\n}",
  ])('is in a loop in %j', (source) => expect(isLooped(source)).toBe(true));

  test.each([
    'for (const id of ids) {\n  log(id);\n}\nawait find(1);',
    'for (const id of ids) log(id);\nawait find(1);',
    'for (const book of await find(1)) log(book);',
    'for (;;) {\n  try {\n    return await find(1);\n  } catch {}\n}',
    'await find(ids.map((id) => id + 1));',
    'const all = ids.map(String), book = await find(1);',
    '// for (;;) {\nlog("while (1) {");\nawait find(1);',
    'const key = Symbol.for("a")\nawait find(key)',
  ])('is in no loop in %j', (source) => expect(isLooped(source)).toBe(false));
});

test('only source files are read, and only as they were when the request ran', () => {
  const file = fixture('repeats/db.js');
  const saved = statSync(file).mtimeMs / 1000;
  expect(sourceReader({ time: saved + 1 })(file)).toContain('findBook');
  expect(sourceReader({ time: saved - 1 })(file)).toBeNull();
  expect(sourceReader({ time: Infinity })(fixture('run/package.json'))).toBeNull();
  expect(sourceReader({ time: Infinity })(fixture('missing.js'))).toBeNull();
});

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
