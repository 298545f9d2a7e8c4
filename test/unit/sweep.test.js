import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sweep } from '../../server-middleware/recording/secrets/sweep.ts';

const SECRET = 'Zx81/kQpw 0aLm';

function swept(fields, ...secrets) {
  sweep(fields, new Set(secrets));
  return fields;
}

test.each([
  ['a text', `is ${SECRET}.`, 'is [masked].'],
  ['a URL', `/?next=${encodeURIComponent(SECRET)}`, '/?next=[masked]'],
  ['a key', { a: 1, [SECRET]: 2, b: 3 }, { a: 1, '[masked]': 2, b: 3 }],
  ['a number', [481_516, 4815], ['[masked]', 4815]],
  ['bytes', { __type__: 'bytes', value: btoa(SECRET), size: 14 }, '[masked]'],
])('a secret is masked in %s', (_, data, expected) => {
  expect(JSON.stringify(swept({ data }, SECRET, '481516').data)).toBe(JSON.stringify(expected));
});

test('a password that is a plain word stays as a name, and a short one stays inside a word', () => {
  const query = "select shop from a where b = 'shop'";
  expect(swept({ query, data: { shop: 'shop, workshop' } }, 'shop')).toEqual({
    query: "select shop from a where b = '[masked]'",
    data: { shop: '[masked], workshop' },
  });
});

test('only the values that lead to a secret are copied, and the originals stay as they were', () => {
  const data = { clean: { a: [1] }, list: [[2], SECRET] };
  const result = swept({ data }, SECRET).data;
  expect(result).toEqual({ clean: { a: [1] }, list: [[2], '[masked]'] });
  expect(result.clean).toBe(data.clean);
  expect(result.list[0]).toBe(data.list[0]);
  expect(data.list[1]).toBe(SECRET);
});

test('in any value, the secret is replaced and nothing else changes', () => {
  const text = fc.constantFrom('a', 'plain text', SECRET, `x${SECRET}y`);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(text, fc.integer(), fc.constant(null)),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.dictionary(text, tie('value'), { noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(value, (data) => {
      const expected = JSON.stringify(data).replaceAll(SECRET, '[masked]');
      expect(JSON.stringify(swept({ data }, SECRET).data)).toBe(expected);
    }),
    { seed: 20_261, numRuns: 500 },
  );
});
