import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { Secrets } from '../../server-middleware/recording/secrets/secrets.ts';
import { snapshot } from '../../server-middleware/recording/values/snapshot.ts';

const keeper = (mask = false) => ({
  settings: { limits: DEFAULT_LIMITS },
  secrets: new Secrets(mask),
  bytesLeft: 1e7,
});
/** As a store would give it back. */
const copy = (value, mask) => JSON.parse(JSON.stringify(snapshot(value, keeper(mask))));
const SEEDED = { seed: 20_261, numRuns: 500 };

class Book {
  title = 'Emma';
}

test.each([
  [undefined, { __type__: 'undefined' }],
  [NaN, { __type__: 'number', value: 'NaN' }],
  [-0, { __type__: 'number', value: '-0' }],
  [2n ** 64n, { __type__: 'bigint', value: '18446744073709551616' }],
  [Symbol('s'), { __type__: 'symbol', value: 'Symbol(s)' }],
  [function named() {}, { __type__: 'function', value: 'named' }],
  [/a.b/gi, { __type__: 'regexp', value: '/a.b/gi' }],
  [new Date(NaN), { __type__: 'date', value: 'Invalid Date' }],
  [new Uint8Array([1, 2, 3]).subarray(1), { __type__: 'bytes', value: 'AgM=', size: 2 }],
  [new Map([[1, 'a']]), { __type__: 'map', entries: [[1, 'a']] }],
  [new Set(['a']), { __type__: 'set', values: ['a'] }],
  [new Book(), { __class__: 'Book', title: 'Emma' }],
  [new URL('http://localhost/a'), { __class__: 'URL', href: 'http://localhost/a' }],
  [new RangeError('No', { cause: 1 }), { __class__: 'RangeError', message: 'No', cause: 1 }],
  [
    { 0: 'a', 1: 'b' },
    { 0: 'a', 1: 'b' },
  ],
  [Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
  [JSON.parse('{"__proto__":1}'), { __type__: 'object', entries: [['__proto__', 1]] }],
  [{ __type__: 'bigint' }, { __type__: 'object', entries: [['__type__', 'bigint']] }],
  ['broken \ud800 text', 'broken \ud800 text'],
])('%o has its form', (value, expected) => {
  expect(copy(value)).toStrictEqual(expected);
});

test('a cycle is marked, and a value that is only used twice is not', () => {
  const twice = { n: 1 };
  const value = { a: twice, b: twice };
  value.self = value;
  expect(copy(value)).toEqual({ a: { n: 1 }, b: { n: 1 }, self: { __type__: 'recursion' } });
});

test("none of the app's code runs: no getter, toJSON, trap or iterator", () => {
  let runs = 0;
  const run = () => {
    runs++;
    throw new Error('It ran');
  };
  const trapped = (target) => new Proxy(target, new Proxy({}, { get: run }));
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const withGetters = (object, ...names) =>
    Object.defineProperties(
      object,
      Object.fromEntries(names.map((name) => [name, { get: run, enumerable: true }])),
    );

  const copied = copy([
    withGetters({}, 'price', 'constructor'),
    withGetters([], 0),
    trapped({}),
    revoked.proxy,
    { toJSON: run, toString: run },
    trapped(() => {}),
    Object.create(trapped({})),
    withGetters(new Map([[1, 2]]), 'size', 'entries', Symbol.iterator),
    withGetters(Buffer.from('a'), 'length', 'buffer', 'byteLength'),
    withGetters(new Date(0), 'toISOString', 'getTime'),
    withGetters(/a/, 'source', 'flags', 'global'),
    withGetters(new Error(), 'message'),
    withGetters(class {}, 'name'),
  ]);
  expect(runs).toBe(0);
  const [getter, proxy] = [{ __type__: 'getter' }, { __type__: 'proxy' }];
  expect(copied.slice(0, 4)).toEqual([
    { price: getter, constructor: getter },
    [getter],
    proxy,
    proxy,
  ]);
});

test('a sparse array and a structure that fans out are bounded', () => {
  const sparse = [];
  sparse[2 ** 32 - 2] = 1;
  expect(copy(sparse).at(-1)).toEqual({ __type__: 'more', __omitted__: 2 ** 32 - 201 });

  let fan = [];
  for (let depth = 0; depth < 10; depth++) fan = Array(200).fill(fan);
  expect(JSON.stringify(copy(fan)).length).toBeLessThan(1e6);
});

test('a cut does not split a character', () => {
  expect(copy(`a${'😀'.repeat(6000)}`).value.isWellFormed()).toBe(true);
});

test('any value gives JSON, with or without masking', () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    key: fc.oneof(
      fc.string(),
      fc.constantFrom('__proto__', '__type__', 'password', 'key', 'cookie'),
    ),
  });
  const isJson = (value, mask) => {
    const taken = snapshot(value, keeper(mask));
    expect(JSON.parse(JSON.stringify(taken))).toEqual(taken);
  };
  fc.assert(fc.property(anything, fc.constantFrom(false, []), isJson), SEEDED);
});

test('what JSON can say stays as it is', () => {
  const plain = fc
    .json({ maxDepth: 5 })
    .filter((text) => !/__(proto|type|class|omitted)__/.test(text));
  fc.assert(
    fc.property(plain, (text) => void expect(copy(JSON.parse(text))).toEqual(JSON.parse(text))),
    SEEDED,
  );
});

describe('masking', () => {
  test.each(
    'password newPassword user[password] PASSWD client_secret accessToken x-auth-token X-API-Key apikey key privateKey authorization _csrf sessionId pass cardNumber credit_card_no cc-number ccnum'.split(
      ' ',
    ),
  )('%s is secret', (name) => {
    expect(copy({ [name]: 'hidden' }, [])).toEqual({ [name]: '[masked]' });
  });

  test.each(
    'keyword author authority keyboard passenger compass tokenizer token_type primaryKey cacheKey passwordChangedAt secretary card company accountNumber'.split(
      ' ',
    ),
  )('%s is not', (name) => {
    expect(copy({ [name]: 'shown' }, [])).toEqual({ [name]: 'shown' });
  });

  test("under a name such as `card`, only a card's number is masked", () => {
    const [number, other] = ['4242 4242 4242 4242', '4242424242424241'];
    expect(copy({ card: { number, last4: '4242' }, pan: 378282246310005, cc: other }, [])).toEqual({
      card: { number: '[masked]', last4: '4242' },
      pan: '[masked]',
      cc: other,
    });
  });

  test.each([
    { $in: ['hidden'] },
    { $binary: Buffer.from('hidden'), $type: 0 },
    { equals: 'hidden' },
    /^hidden$/i,
    new Set(['hidden']),
  ])('%o is masked under a name that is also given to options', (value) => {
    expect(copy({ apiKey: value }, [])).toEqual({ apiKey: '[masked]' });
  });

  test('a key that holds a secret is masked, as when JSON is sent as a form', () => {
    expect(copy({ '{"password":"hidden"}': '' }, [])).toEqual({ '{"password":"[masked]"}': '' });
  });

  test('a flag, a count or nothing under such a name stays readable', () => {
    const value = {
      hasPassword: true,
      token: null,
      password: '',
      max_tokens: 100,
      auth: { role: 'admin' },
    };
    expect(copy(value, [])).toEqual(value);
  });

  test.each([
    ['redis://:hunter2@host/0', 'redis://:[masked]@host/0'],
    ['postgres://shop:p@ss@host/db', 'postgres://shop:[masked]@host/db'],
    ['Server=db;Password=hunter2;User=shop', 'Server=db;Password=[masked];User=shop'],
    ['/in?a=1&user%5Bpassword%5D=x%20y&b=2', '/in?a=1&user%5Bpassword%5D=[masked]&b=2'],
    ['{"token": "a\\"b", "n": 1}', '{"token": "[masked]", "n": 1}'],
    ["{ secret: 'a b' }", "{ secret: '[masked]' }"],
    ['Authorization: Bearer abc.def.ghi', 'Authorization: Bearer [masked]'],
    ['Invalid token: try again', 'Invalid token: try again'],
    ['http://host:8080/@user', 'http://host:8080/@user'],
  ])('the text %s', (text, expected) => {
    expect(copy(text, [])).toBe(expected);
  });
});

test('parsed JSON, which is read the quick way, gives the same snapshot and secrets', () => {
  const name = fc.constantFrom('a', '7', 'password', 'cookie', '__type__', '__proto__', 'token');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 5 },
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.array(fc.tuple(name, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
    ),
  }));
  const limits = { ...DEFAULT_LIMITS, depth: 3, items: 3, stringBytes: 9 };
  const read = (json, isParsed) => {
    const budget = { ...keeper([]), settings: { limits } };
    const copied = snapshot(JSON.parse(json), budget, isParsed);
    return [copied, [...budget.secrets.values], budget.bytesLeft];
  };
  fc.assert(
    fc.property(value.map(JSON.stringify), (json) => {
      expect(read(json, true)).toEqual(read(json, false));
    }),
    SEEDED,
  );
});
