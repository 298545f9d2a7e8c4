import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { Secrets } from '../../server-middleware/recording/secrets/secrets.ts';
import { snapshot } from '../../server-middleware/recording/values/snapshot.ts';

function mask(value) {
  const secrets = new Secrets([]);
  const copy = snapshot(value, { settings: { limits: DEFAULT_LIMITS }, secrets, bytesLeft: 1e7 });
  return { copy, spread: [...secrets.values] };
}

test.each([
  'connecting as ada, password: «p@ss#w&rd(1)!», port: 5432',
  'Password: «swordfish»',
  'password:«hunter2» was refused',
  'password: «swordfish» for ada',
  'login failed (user:ada password:«hunter2»)',
  'api_key = «abc123» and token => «def456».',
  'Authorization: Basic «YWRhOnB3»',
  'db:\n  password: «hunter2»\n  host: db',
  '{"message":"password: «hunter2»","level":"info"}',
  '{\n  "password" :\n    "«a b»"\n}',
  '{"tokens":["«a»","«b»"],"credentials":{"user":"«c»","pin":«1234»},"city":"Oslo"}',
  '{"password":{"type":"«Buffer»","data":[«1,2,3»]},"n":1}',
  'mutation{login(user:"ada",password:"«a\\"b»",otp:«123456»){id}}',
  'mutation { login(password: """«a "b" c»""") { token: accessToken } }',
  'mutation($password: String! = "«a»", $token: ID) { login(password: $password) { id } }',
  '{"query":"mutation { login(password: \\"\\"\\"«a b»\\"\\"\\", user: \\"ada\\") }"}',
  '<a><user>ada</user><w:Password Type="text"> «a b» </w:Password></a>',
  '<a><token><![CDATA[«a<b»]]></token><credentials>«<id>1</id>»</credentials></a>',
  `<a password = '«a b»' user="ada"/><b name="apiKey" value="«c»"/><c name="token">«d»</c>`,
  '<login><user>ada</user><password>«cut he»',
  '/in?next=%2Freset%3Ftoken%3D«a%2Bb»%26page%3D2&lang=en',
  '/in?next=%2Fgo%3Fto%3D%252Freset%253Ftoken%253D«abc»%2526page%253D2',
  '/in?next=/reset?token=«abc»&lang=en#access_token=«def»',
  '/in?db=postgres%3A%2F%2Fada%3A«pw»%40db',
  '/graphql?query=%7Blogin(password%3A+%22«a+b»%22)%7D',
  'Invalid password: too short. Missing token: please sign in. Unexpected token: }',
  'password: required',
  '<card><number>«4242424242424242»</number><id>4242424242424241</id></card>',
  "/in?password=«a(b'c»&lang=en",
  '{"Password (new)":"«a»","pass\\u0077ord":"«b»","city":"Oslo"}',
  '{"headers":{"cookie":"theme=dark; session=«a b»"},"set-cookie":["sid=«c»; path=/"]}',
  'GET /\nCookie: theme=dark; connect.sid=«s%3Aa.b»\nHost: a',
  '{"cookies":{"theme":"dark","remember_me":"«a»"}}',
  '[{"name":"city","value":"Oslo"},{"value":"«a»","name":"X-Api-Key"}]',
  '{"apiKey":{"$in":["«a»"]},"db":"postgres:\\/\\/ada:«pw»@db"}',
  'card: «4242 4242 4242 4242», card_number=«4111», card_id=4242424242424242, card: Visa',
  '{"card":{"number":«4242424242424242»,"cvc":"«123»","last4":"4242"}}',
  'cache key: settings, max_tokens: 100, auth: none',
  'Usage: login <token> to sign in',
  'token:42:password:abc',
])('the text %s', (text) => {
  expect(mask(text.replace(/[«»]/g, '')).copy).toBe(text.replace(/«.*?»/gs, '[masked]'));
});

test.each([1, 2, 3, 4])('a secret is found in JSON that was written %i times over', (times) => {
  const write = (password) => {
    let value = { password, city: 'Oslo' };
    for (let count = 0; count < times; count++) value = { value: JSON.stringify(value) };
    return value;
  };
  expect(mask(write('a"b\\')).copy).toEqual(write('[masked]'));
});

test.each(['utf8', 'utf16le'])('bytes that name a secret in %s are masked whole', (encoding) => {
  expect(mask(Buffer.from('{"password":"abc"}', encoding)).copy).toBe('[masked]');
  expect(mask(Buffer.from('{"city":"Oslo"}', encoding)).copy).toMatchObject({ __type__: 'bytes' });
});

test.each([
  [{ key: 'settings' }, []],
  [{ key: 'a1b2c3d4e5', fileKey: 'cover-7.png' }, []],
  [{ auth: 'basic', token: 'refresh', passwordResetStatus: 'pending' }, []],
  [{ password: 'swordfish' }, ['swordfish']],
  [{ pass: '1234' }, ['1234']],
  [{ apiKey: 'cashew-8801' }, ['cashew-8801']],
  ['<password>a&amp;b&#33;</password>', ['a&amp;b&#33;', 'a&b!']],
])('of %j, what is looked for elsewhere is %j', (value, expected) => {
  expect(mask(value).spread).toEqual(expected);
});

test('repetitive text takes linear time', () => {
  const units = [
    'token',
    'token: ',
    'token:"',
    'token=[',
    'token: is,',
    '<token>',
    '<token ',
    '\\',
  ];
  for (const unit of [
    ...units,
    ' ',
    '%25',
    '%3Dtoken',
    'Bearer ',
    'Bearer 1',
    '1',
    '://a:',
    '"query ',
    'cookie: ',
    'cookie:[',
    'card:{',
    '<card>',
    '"value":',
    '":',
  ]) {
    const text = `token: @ ${unit.repeat(400_000 / unit.length)}`;
    const startedAt = performance.now();
    const secrets = new Secrets([]);
    secrets.withVariablesOf(`${text}$`, () => secrets.inText(text));
    expect(performance.now() - startedAt, unit).toBeLessThan(3000);
  }
});
