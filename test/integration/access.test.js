import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseAllow } from '../../server-middleware/api/allow.ts';
import { ROUTES } from '../../server-middleware/api/routes.ts';
import { requireLocal } from '../../server-middleware/api/visitor.ts';
import { startApp } from '../support/app.js';
import { send, startPlainApp } from '../support/plain-app.js';

const DATA_ROUTES = [
  ...['latest', '1', '1/next', '1/source'].map((path) => ['GET', path]),
  ...['summaries', 'overview', 'search', 'changes', 'stream', 'status'].map((path) => [
    'GET',
    path,
  ]),
  ...['1/explain', '1/timings', 'audit', 'cpu', 'clear'].map((path) => ['POST', path]),
];
const PAGE_ROUTES = [
  ['GET', 'app'],
  ['GET', 'assets/a.js'],
  ['GET', 'toolbar.js'],
];

const ask = (app, [method, path], headers, body = '{}') =>
  send(app, `/__clockwork/${path}`, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: method === 'POST' ? body : undefined,
  });
const latest = (app, headers) => ask(app, ['GET', 'latest'], headers);
const logIn = (app, password) => ask(app, ['POST', 'auth'], {}, JSON.stringify({ password }));

async function expectRefused(app, routes, headers, body) {
  for (const route of routes) {
    const answer = await ask(app, route, headers);
    expect(answer, route.join(' ')).toMatchObject({ status: 403, body });
    expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
  }
}

test('these tests know every route', () => {
  const untested = ROUTES.filter((route) => !DATA_ROUTES.some(([, path]) => route.path.test(path)));
  expect(untested).toEqual([]);
});

describe('with no password', () => {
  let app;
  beforeAll(async () => (app = await startApp('stores/app.js')));
  afterAll(() => app.stop());

  test.each([
    {},
    { host: 'localhost:3000' },
    { host: 'Shop.Localhost' },
    { host: 'shop.test' },
    { host: '[::1]:3000' },
    { 'x-forwarded-for': '127.0.0.1, ::1', 'x-forwarded-host': 'shop.test' },
    { host: 'localhost:1', origin: 'http://localhost:1' },
    { origin: 'chrome-extension://abc', 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'none' },
  ])('a local request with %j is answered, with no CORS header', async (headers) => {
    const answer = await latest(app, headers);
    expect(answer.status).toBe(200);
    expect(answer.headers).not.toHaveProperty('access-control-allow-origin');
  });

  test.each([
    { host: 'shop.example' },
    { host: 'localhost.example' },
    { host: '127.0.0.1.example' },
    { host: 'notlocalhost' },
    { 'x-forwarded-for': '192.0.2.1' },
    { 'x-forwarded-for': '127.0.0.1, 192.0.2.1' },
    { 'x-real-ip': '192.0.2.1' },
    { 'x-forwarded-host': 'shop.example' },
    { forwarded: 'for="[2001:db8::1]:80"' },
    { forwarded: 'for=unknown' },
  ])('a request with %j is told which option lets it in, on every route', async (headers) => {
    const body = { message: expect.stringContaining('TICKWORK_ALLOW'), requires: [] };
    await expectRefused(app, [...DATA_ROUTES, ...PAGE_ROUTES, ['POST', 'auth']], headers, body);
  });

  test.each([
    { origin: 'https://shop.example' },
    { origin: 'http://localhost:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ])('a page of another origin, with %j, is refused on every route', async (headers) => {
    const routes = [...DATA_ROUTES, ['POST', 'auth'], ['OPTIONS', 'latest']];
    await expectRefused(app, routes, headers, {
      message: expect.stringContaining('other origins'),
    });
  });
});

test('`allow` lets in its addresses, ranges and names, and no others', async () => {
  const app = await startPlainApp({}, { TICKWORK_ALLOW: '192.0.2.0/25, *.shop.example' });
  const status = async (host, visitor) =>
    (await latest(app, { host, 'x-forwarded-for': visitor })).status;
  expect(await status('dev.shop.example', '192.0.2.127')).toBe(200);
  expect(await status('dev.shop.example', '192.0.2.128')).toBe(403);
  expect(await status('devshop.example', '192.0.2.127')).toBe(403);
  expect(() => parseAllow(['localhost:3000'])).toThrow(/`allow`.*"localhost:3000"/);
});

test("a peer that is not loopback, such as Docker's gateway, is named in the refusal", () => {
  const from = (remoteAddress, allow) => () =>
    requireLocal({ socket: { remoteAddress }, headers: { host: 'localhost' } }, parseAllow(allow));
  expect(from('::ffff:172.17.0.1', [])).toThrow('comes from "172.17.0.1"');
  expect(from(undefined, [])).toThrow('not local');
  expect(from('::ffff:172.17.0.1', ['172.16.0.0/12'])).not.toThrow();
  expect(from('::ffff:127.0.0.1', [])).not.toThrow();
});

describe('with a password', () => {
  const password = 'correct horse';
  const needed = { requires: ['password'] };

  test('every route with data needs a token, which works from any host', async () => {
    const app = await startPlainApp({ password });
    await expectRefused(app, DATA_ROUTES, {}, needed);
    await expectRefused(
      app,
      DATA_ROUTES,
      { 'x-clockwork-auth': `${Date.now() * 2}.forged` },
      needed,
    );
    expect(await logIn(app, 'correct')).toMatchObject({ status: 403, body: needed });
    expect((await logIn(app, [password])).status).toBe(403);

    const { token } = (await logIn(app, password)).body;
    expect((await latest(app, { host: 'shop.example', 'x-clockwork-auth': token })).status).toBe(
      200,
    );
    const extended = token.replace(/^\d+/, (expiry) => Number(expiry) + 1);
    expect((await latest(app, { 'x-clockwork-auth': extended })).status).toBe(403);
    expect(
      (await latest(app, { 'x-clockwork-auth': token, origin: 'https://a.example' })).status,
    ).toBe(403);
  });

  test("Clockwork's form logs in, and its token outlives a restart but not the password", async () => {
    const body = new FormData();
    body.set('password', password);
    const { token } = await (
      await startPlainApp({ password })
    ).debug('auth', { method: 'POST', body });
    const statusOn = async (app) => (await latest(app, { 'x-clockwork-auth': token })).status;
    expect(await statusOn(await startPlainApp({}, { TICKWORK_PASSWORD: password }))).toBe(200);
    expect(await statusOn(await startPlainApp({ password: 'another' }))).toBe(403);
  });

  test('the tenth wrong guess stops logins for a while, but not those who are in', async () => {
    const app = await startPlainApp({ password });
    for (let guess = 1; guess <= 9; guess++) await logIn(app, `guess ${guess}`);
    const { token } = (await logIn(app, password)).body;
    await logIn(app, 'guess 10');
    expect((await logIn(app, password)).body.message).toContain('Too many');
    expect((await latest(app, { 'x-clockwork-auth': token })).status).toBe(200);
  });
});
