import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SecretSet } from '../../server-middleware/recording/secrets/secret-set.ts';
import { sweep } from '../../server-middleware/recording/secrets/sweep.ts';

const SECRET = 'Zx81/kQpw 0aLm';

function swept(fields, ...secrets) {
  const known = new SecretSet();
  for (const secret of secrets) known.add(secret);
  sweep(fields, known);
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

test('a field that nobody has listed is swept, and the places of code are not', () => {
  const fields = { later: [{ note: SECRET }], file: `/app/${SECRET}.js` };
  expect(swept(fields, SECRET)).toEqual({ later: [{ note: '[masked]' }], file: fields.file });
});

test("a test's name keeps its words, even if they are a password, and loses any other secret", () => {
  const testName = `reset-password.test.js > takes new-password, but not ${SECRET}`;
  expect(swept({ testName }, 'password', 'new-password', SECRET).testName).toBe(
    'reset-password.test.js > takes new-password, but not [masked]',
  );
});

test('the start of a secret is masked where a limit has cut a text, and only there', () => {
  const start = `is ${SECRET.slice(0, 6)}`;
  const fields = {
    message: { __type__: 'string', value: start, size: 99, __omitted__: 90 },
    subject: `${start}… (99 characters)`,
    query: start,
    querySize: 99,
    description: start,
  };
  expect(swept(fields, SECRET)).toMatchObject({
    message: { value: 'is [masked]' },
    subject: 'is [masked]… (99 characters)',
    query: 'is [masked]',
    description: start,
  });
});

test('the rest of a secret is masked when its first word is masked already', () => {
  expect(swept({ message: 'password: [masked] 0aLm.' }, SECRET).message).toBe(
    'password: [masked].',
  );
});

test('a secret longer than any that is kept whole is masked to its end', () => {
  const long = 'Zx81'.repeat(3) + 'abcdefg'.repeat(30_000);
  expect(swept({ message: `is ${long}` }, long).message).toBe('is [masked]');
});

test('among any number of secrets, each one is found and nothing else', () => {
  const secret = fc.stringMatching(/^sk_[ab]{8,11}$/);
  const cases = fc.tuple(fc.array(secret, { size: 'large' }), fc.array(secret, { maxLength: 20 }));
  fc.assert(
    fc.property(cases, ([secrets, others]) => {
      const words = [...others, ...secrets.slice(-3)];
      const longestFirst = secrets.toSorted((a, b) => b.length - a.length);
      const expected = words.map((word) =>
        word.replace(longestFirst.find((each) => word.includes(each)) ?? '!', '[masked]'),
      );
      expect(swept({ message: words.join(' ') }, ...secrets).message).toBe(expected.join(' '));
    }),
    { seed: 20_261, numRuns: 200 },
  );
});

test('with more secrets than can be looked for, every text is masked', () => {
  const known = new SecretSet();
  for (let at = 0; at <= 50_000; at++) known.add(`token-${at}`);
  const fields = { message: 'is token-50000', query: "select 'token-50000'", method: 'POST' };
  sweep(fields, known);
  expect(fields).toEqual({ message: '[masked]', query: 'select [masked]', method: 'POST' });
});
