// @module-tag server
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';

const PASSWORD = `SECRET "it's" a\\b é&`;
const FIELDS = { password: PASSWORD, author: 'Austen', keyword: 'novel' };
const HEADERS = {
  authorization: 'Bearer SECRET-bearer',
  'x-api-key': 'SECRET-header',
  cookie: 'theme=dark; XSRF-TOKEN=SECRET-xsrf; other_session=SECRET-session',
  referer: 'http://localhost/reset?token=SECRET-referer',
};

async function start(options = {}) {
  const store = scratchFolder();
  const app = await startApp('harm/secrets.js', {
    args: [JSON.stringify(options)],
    env: { TICKWORK_STORE: store },
  });
  onTestFinished(() => app.stop());
  /** All that has been written about one profile. */
  const stored = (id) =>
    readdirSync(store, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .flatMap((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8').split('\n'))
      .filter((line) => line.includes(`{"id":"${id}"`))
      .join('\n');
  return { app, stored };
}

const asJson = (value) => ({
  body: JSON.stringify(value),
  headers: { 'content-type': 'application/json' },
});
function asMultipart(fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  return { body };
}

describe.each([
  ['JSON', asJson(FIELDS)],
  ['JSON that is cut', asJson({ ...FIELDS, notes: 'x'.repeat(200_000) })],
  [
    'JSON that is cut before the secret',
    asJson({ author: 'Austen', keyword: 'novel', notes: 'x'.repeat(200_000), password: PASSWORD }),
  ],
  ['a form', { body: new URLSearchParams(FIELDS) }],
  ['a multipart form', asMultipart(FIELDS)],
])('a password sent in %s', (_, { body, headers }) => {
  test('is in no copy that is stored or sent, and nor is any other secret', async () => {
    const { app, stored } = await start();
    const init = { method: 'POST', body, headers: { ...HEADERS, ...headers } };
    const {
      text: sessionId,
      response,
      profile,
    } = await app.visit('/login?page=2&apiKey=SECRET-query', init);

    const written = stored(profile.id);
    expect(written.match(/.{0,60}SECRET.{0,30}/g)).toBeNull();
    for (const secret of [
      sessionId,
      'pg-test-password',
      Buffer.from(PASSWORD).toString('base64'),
    ]) {
      expect(written).not.toContain(secret);
    }
    expect(response.headers.get('server-timing')).toContain('desc="Check [masked]"');

    for (const readable of [
      'Austen',
      'novel',
      'theme=dark',
      'kim@example.com',
      'password_hash',
      'Kim',
    ]) {
      expect(written).toContain(readable);
    }
    expect(profile).toMatchObject({
      uri: '/login?page=2&apiKey=[masked]',
      cookies: { theme: 'dark', 'XSRF-TOKEN': '[masked]' },
      sessionData: { csrfSecret: '[masked]', basket: 'readable' },
    });
    expect(profile.log[0].message).toBe('Signing in with [masked]');
    expect(profile.redisCommands[0].parameters).toEqual(['seen:[masked]', '1']);
  });
});

test("a session's cookie is masked whole, whatever its name", async () => {
  const { app } = await start();
  const { response } = await app.visit('/login', {
    method: 'POST',
    body: new URLSearchParams(FIELDS),
    headers: HEADERS,
  });
  const cookie = response.headers
    .getSetCookie()
    .find((text) => text.startsWith('shop='))
    .split(';')[0];
  const { profile } = await app.visit('/plain', { headers: { cookie } });
  expect(profile).toMatchObject({
    cookies: { shop: '[masked]' },
    headers: { cookie: ['shop=[masked]'] },
  });
  expect(profile.redisCommands[0]).toMatchObject({ command: 'GET', parameters: ['sess:[masked]'] });
  expect(JSON.stringify(profile)).not.toContain('SECRET');
});

test.each([
  ['JSON', asJson(FIELDS)],
  ['a multipart form', asMultipart(FIELDS)],
])(
  'a request that is saved while it runs has the secrets of %s masked already',
  async (_, init) => {
    const { app, stored } = await start();
    const response = await fetch(`${app.url}/slow`, { method: 'POST', ...init });
    const id = response.headers.get('x-clockwork-id');
    expect(await app.debug(id)).toMatchObject({
      pending: true,
      responseStatus: 200,
      log: [{ message: 'Checking [masked] for [masked]' }],
    });
    expect(stored(id)).toContain('Austen');
    expect(stored(id)).not.toContain('SECRET');
  },
);

test('`mask` adds names', async () => {
  const { app } = await start({ mask: ['card number'] });
  const { profile } = await app.visit('/plain?card_number=4111', {
    method: 'POST',
    ...asJson({ cardNumber: 4242, card: 'Visa', token: 'abcd' }),
  });
  expect(profile).toMatchObject({
    uri: '/plain?card_number=[masked]',
    requestData: { cardNumber: '[masked]', card: 'Visa', token: '[masked]' },
  });
});

test('`mask: false` masks nothing', async () => {
  const { app } = await start({ mask: false });
  const { profile } = await app.visit('/login', {
    method: 'POST',
    body: new URLSearchParams(FIELDS),
    headers: HEADERS,
  });
  expect(profile.postData).toEqual(FIELDS);
  expect(JSON.stringify(profile)).not.toContain('[masked]');
});
