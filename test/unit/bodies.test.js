import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { Secrets } from '../../server-middleware/recording/secrets/secrets.ts';
import { BodyCopy } from '../../server-middleware/recording/values/body-copy.ts';

const SEEDED = { seed: 20_262, numRuns: 300 };
const FORM = 'application/x-www-form-urlencoded';

function read(type, chunks, { keptBytes = DEFAULT_LIMITS.bodyBytes, bytesLeft = 1e7 } = {}) {
  const copy = new BodyCopy(keptBytes, type);
  for (const chunk of chunks) copy.add(chunk);
  const budget = { settings: { limits: DEFAULT_LIMITS }, secrets: new Secrets([]), bytesLeft };
  return { ...copy.read(budget, { type }), secrets: [...budget.secrets.values] };
}

const name = fc.constantFrom(
  ...'title,password,Password (new),user[pwd],apiKey,key,auth,token type,cookie,cookies,sid'.split(
    ',',
  ),
);
const text = fc.constantFrom('MARK', 'a(MARK', "it's MARK", 'a"MARK\\', 'session=MARK', 'é&MARK');

test('what a small JSON body masks, a body that is cut masks too', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.array(text, { maxLength: 2 }),
      fc.dictionary(name, tie('value'), { maxKeys: 2 }),
    ),
  }));
  const marks = (shown) => JSON.stringify(shown).split('MARK').length;
  fc.assert(
    fc.property(name, value, fc.constantFrom(0, 2), (key, item, indent) => {
      const json = JSON.stringify({ [key]: item }, null, indent);
      const small = read('application/json', [json]);
      const cut = read('application/json', [json, ' '.repeat(2000)], { keptBytes: 1500 });
      expect(cut.body.__omitted__).toBeGreaterThan(0);
      expect(marks(cut.body)).toBeLessThanOrEqual(marks(small.content));
    }),
    SEEDED,
  );
});

test('a form that is cut masks the same fields as a small one', () => {
  fc.assert(
    fc.property(name, text, (key, value) => {
      const form = `${encodeURIComponent(key)}=${encodeURIComponent(value)}`;
      const small = read(FORM, [form]);
      const cut = read(FORM, [form, `&z=${'z'.repeat(2000)}`], { keptBytes: 1000 });
      expect(cut.body.value.includes('MARK')).toBe(small.content[key].includes('MARK'));
    }),
    SEEDED,
  );
});

test('JSON is stored as it was sent only if its snapshot would be the same', () => {
  const key = fc.oneof(
    name,
    fc.constantFrom('a', 'b', 'name', 'value', '__type__', 'x?token=abc123'),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('password', 'a', 'token: abc123', 'long '.repeat(5), 1, null),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.dictionary(key, tie('value'), { maxKeys: 4 }),
    ),
  }));
  const settings = { limits: { ...DEFAULT_LIMITS, depth: 2, items: 3, stringBytes: 20 } };
  const isTaken = (json) => {
    const copy = new BodyCopy(10_000);
    copy.add(json);
    const read = (more) =>
      copy.read(
        { settings, secrets: new Secrets([]), bytesLeft: 1e7 },
        { type: 'application/json', ...more },
      );
    let taken;
    read({ onPlainJson: (text) => (taken = text) });
    if (taken) expect(JSON.stringify(read().content)).toBe(taken);
    return taken !== undefined;
  };
  const taken = fc.sample(value, SEEDED).filter((each) => isTaken(JSON.stringify(each)));
  expect(taken.length).toBeGreaterThan(30);
  expect(isTaken('{"a":{"password":"abc"},"a":1}')).toBe(false);
});

test('a body that the profile has no room for is marked, and its secrets are known', () => {
  const shed = { __type__: 'shed', __omitted__: 1 };
  const secrets = ['almond-7701'];
  const json = read('application/json', ['{"token":"almond-7701"}'], { bytesLeft: 0 });
  expect(json).toEqual({ content: shed, secrets });
  expect(read('text/plain', ['token=almond-7701'], { bytesLeft: 0 })).toEqual({
    body: shed,
    secrets,
  });
});

async function encode(form) {
  const response = new Response(form);
  return [response.headers.get('content-type'), Buffer.from(await response.arrayBuffer())];
}

test('a multipart form reads the same, wherever its chunks end', async () => {
  const form = new FormData();
  form.set('title', 'Zürich\r\n--and more');
  form.set('empty', '');
  form.set('cover', new Blob(['\r\n--'.repeat(50)], { type: 'image/png' }), 'my; name="a".png');
  form.set('password', 'almond-7701');
  const [type, bytes] = await encode(form);
  const content = {
    title: 'Zürich\r\n--and more',
    empty: '',
    cover: { __class__: 'File', name: 'my; name="a".png', type: 'image/png', size: 200 },
    password: '[masked]',
  };
  for (let size = 1; size <= bytes.length; size++) {
    const starts = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => at * size);
    const chunks = starts.map((start) => bytes.subarray(start, start + size));
    expect(read(type, chunks)).toEqual({ content, secrets: ['almond-7701'] });
  }
});

test('a multipart form that breaks off is marked, and one that never begins has only its size', async () => {
  const form = new FormData();
  form.set('title', 'Emma');
  form.set('cover', new Blob([Buffer.alloc(1000)]));
  const [type, bytes] = await encode(form);
  expect(read(type, [bytes.subarray(0, 600)]).content).toMatchObject({
    title: 'Emma',
    __omitted__: 1,
  });
  expect(read(type, ['password=almond']).body).toMatchObject({ value: '', __omitted__: 15 });
});
