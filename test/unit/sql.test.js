import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inlineValues } from '../../profile/sql/inline.ts';
import { shapeOf } from '../../profile/sql/shape.ts';
import { analyse } from '../../profile/sql/statement.ts';
import { tokenize } from '../../profile/sql/tokenize.ts';
import { findTransactions } from '../../profile/sql/transactions.ts';
import { query } from '../support/profiles.js';

describe('a shape', () => {
  test.each([
    [
      "SELECT  *\nFROM t /* a */ WHERE a = 'x''y' AND b = -1.5e3; -- b",
      'select * from t where a = ? and b = ?',
    ],
    ['select * from t where id in (1, 2, $3)', 'select * from t where id in (...)'],
    [
      'select * from t where id in (select id from u)',
      'select * from t where id in (select id from u)',
    ],
    ['insert into t (a, b) values (1, default), (2, now())', 'insert into t(a, b) values (...)'],
    ['select a - 1, "Col1", t2.b from t2', 'select a - ?, "Col1", t2.b from t2'],
    ['select * from t where a is null and b = true', 'select * from t where a is null and b = ?'],
    ["select $x$ ' $x$, E'\\'', a ? 'k', b::int", 'select ?, ?, a ? ?, b::int'],
  ])('of %j is %j', (text, shape) => {
    expect(shapeOf(text, 'postgresql')).toBe(shape);
  });

  test('follows the dialect in what a double quote, a backslash and a hash mean', () => {
    expect(shapeOf('select "a\\"b" # c', 'mysql')).toBe('select ?');
    expect(shapeOf(`select "a", 'b\\', [c d]`, 'sqlite')).toBe('select "a", ?, [c d]');
  });
});

test.each([
  ['select * from a, s.b x join "C" on a.id = x.id', ['a', 'b', 'c']],
  ['select extract(year from born) from a where x is distinct from y', ['a']],
  ['select * from (select 1 from a) q left join b using (id)', ['a', 'b']],
  ['update only a set n = 1 from b', ['a', 'b']],
  ['insert into a (x) values (1) on conflict (x) do update set x = 2', ['a']],
  ['delete from a using b where true', ['a', 'b']],
])('the tables of %j are %j', (text, tables) => {
  expect(analyse(text, 'postgresql').tables).toEqual(tables);
});

test('transactions of two connections interleave, and a PostgreSQL error dooms its COMMIT', () => {
  const on = (connectionId, text, error) => query(text, [], { connectionId, error });
  const transactions = findTransactions([
    on(1, 'begin'),
    on(2, 'begin'),
    on(1, 'select x', { message: 'no' }),
    on(2, 'commit'),
    on(1, 'commit'),
    on(2, 'select 1'),
  ]);
  expect(transactions).toEqual([
    { indexes: [0, 2, 4], outcome: 'rolled-back' },
    { indexes: [1, 3], outcome: 'committed' },
  ]);
});

describe('a statement with its values written in', () => {
  test('has numbers bare, but for PostgreSQL as text of no type, which is how they were sent', () => {
    const big = { __type__: 'bigint', value: '9007199254740993' };
    for (const [dialect, text, values = '1.5, 9007199254740993'] of [
      ['postgresql', '$1, $2', "'1.5', '9007199254740993'"],
      ['postgresql', '$1::numeric limit $2', '1.5::numeric limit 9007199254740993'],
      ['mysql', '?, ?'],
      ['sqlite', '?, ?'],
    ]) {
      expect(inlineValues(query(`select ${text}`, [1.5, big], { dialect }))).toEqual({
        sql: `select ${values}`,
        complete: true,
      });
    }
  });

  test.each([
    ['masked', ['[masked]']],
    ['cut', [[1, { __type__: 'more', __omitted__: 5 }]]],
    ['missing', []],
    ['of a class', [{ __class__: 'Money', cents: 1 }]],
  ])('says that it is not complete when a value is %s', (_, bindings) => {
    expect(inlineValues(query('select $1', bindings)).complete).toBe(false);
  });

  test('takes a list of 10,000 values', () => {
    const ids = Array.from({ length: 10_000 }, (_, id) => id);
    const text = `select * from t where id in (${ids.map((id) => `$${id + 1}`)})`;
    expect(inlineValues(query(text, ids)).sql).toBe(
      `select * from t where id in ('${ids.join("','")}')`,
    );
    expect(shapeOf(text, 'postgresql')).toBe('select * from t where id in (...)');
  });
});

describe.each(['postgresql', 'mysql', 'sqlite', undefined])('any text, read as %s', (dialect) => {
  const pieces = `' " \` \\ $ $$ $a$ $1 ? ?? :a @a -- /* */ # ( ) [ ] , ; . :: - 1 1e 0x e' select in values from into begin commit`;
  const unit = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...pieces.split(' '), ' ', '\n', '\0', '\ud800') },
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const text = fc.string({ unit, maxLength: 40, size: 'max' });

  test('splits into tokens that join to give it back, and every reader takes it', () => {
    const property = fc.property(text, fc.jsonValue({ maxDepth: 2 }), (sql, bindings) => {
      const tokens = tokenize(sql, dialect);
      expect(tokens.map((token) => token.text).join('')).toBe(sql);
      expect(tokens.every((token) => token.text.length > 0)).toBe(true);
      expect(analyse(sql, dialect).shape).toBe(shapeOf(sql, dialect));
      const entry = query(sql, bindings, { dialect });
      const hasPlaceholder = tokens.some(({ kind }) => kind === 'placeholder');
      expect(hasPlaceholder || inlineValues(entry).sql === sql).toBe(true);
      expect(findTransactions([entry]).every(({ indexes }) => indexes[0] === 0)).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });

  test.each(["'\\", '(', '/*', 'in (', '$a', 'values (1),'])('may be 100 KB of %j', (piece) => {
    const sql = piece.repeat(100_000 / piece.length);
    expect(tokenize(sql, dialect).reduce((sum, token) => sum + token.text.length, 0)).toBe(
      sql.length,
    );
    expect(analyse(sql, dialect).shape.length).toBeLessThanOrEqual(2 * sql.length);
  });
});
