// For each HTTP client and each way to a server, the listed call is what the receiving server saw.
import { once } from 'node:events';
import http from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import axios from 'axios';
import fc from 'fast-check';
import got from 'got11';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import superagent from 'superagent';
import undici from 'undici';
import { afterAll, expect, test } from 'vitest';
import { capture } from '../../server-middleware/testing/capture.ts';
import { launch } from '../support/app.js';
import { project } from '../support/folder.js';
import { stored } from '../support/run.js';
import { COUNT, SEED } from '../support/sequences.js';

const seen = [];
async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** It also stands in for a proxy: a call that comes with a whole URL is answered here, and not passed on. */
async function receive(req, res) {
  const url = req.url.startsWith('/')
    ? `http://127.0.0.1:${req.socket.localPort}${req.url}`
    : req.url;
  const status = Number(req.headers['x-status']);
  const isMoved = url.includes('/moved');
  seen.push({
    method: req.method,
    url,
    own: req.headers['x-own'],
    body: await text(req),
    status: isMoved ? 307 : status,
  });
  if (isMoved) res.writeHead(307, { location: '/here' }).end();
  else res.writeHead(status, { 'content-type': 'text/plain' }).end('Answered');
}

const shop = await listen(http.createServer(receive));
const proxy = await listen(
  http.createServer(receive).on('connect', (_req, socket) => {
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(new URL(shop).port, '127.0.0.1').on('error', () => {})).pipe(socket);
    afterAll(() => socket.destroy());
  }),
);

const viaNode =
  (options) =>
  async (url, { body, ...init }) => {
    const request = http.request(url, {
      ...init,
      ...options,
      headers: { ...init.headers, ...options.headers },
    });
    return text((await once(request.end(body), 'response'))[0]);
  };
const viaAxios =
  (options) =>
  (url, { body: data, ...init }) =>
    axios({
      url,
      data,
      ...init,
      proxy: false,
      validateStatus: null,
      transformRequest: [],
      ...options,
    });
const viaFetch = (fetch, options) => async (url, init) =>
  (await fetch(url, { ...init, ...options })).text();

const CLIENTS = {
  fetch: viaFetch(fetch),
  "undici's fetch": viaFetch(undici.fetch),
  "undici's request": async (url, init) => (await undici.request(url, init)).body.text(),
  'undici through a tunnel': viaFetch(undici.fetch, {
    dispatcher: new undici.ProxyAgent({ uri: proxy, proxyTunnel: true }),
  }),
  'undici through a proxy': viaFetch(undici.fetch, {
    dispatcher: new undici.ProxyAgent({ uri: proxy, proxyTunnel: false }),
  }),
  'node:http': viaNode({}),
  "node:http with a visitor's Host": viaNode({ headers: { host: 'visitor.test' } }),
  'node:http through http-proxy-agent': viaNode({ agent: new HttpProxyAgent(proxy) }),
  'node:http through https-proxy-agent': viaNode({ agent: new HttpsProxyAgent(proxy) }),
  axios: viaAxios({}),
  'axios through http-proxy-agent': viaAxios({ httpAgent: new HttpProxyAgent(proxy) }),
  'axios through its own proxy option': viaAxios({
    proxy: { protocol: 'http', host: '127.0.0.1', port: new URL(proxy).port },
  }),
  got: (url, init) =>
    got(url, { ...init, throwHttpErrors: false, retry: 0, methodRewriting: false }),
  superagent: (url, { method, headers, body }) =>
    superagent(method, url)
      .set(headers)
      .send(body)
      .ok(() => true),
};

// Some clients cannot send a body again after a redirect.
const calls = fc
  .record({
    method: fc.constantFrom('POST', 'PUT', 'PATCH'),
    path: fc.constantFrom('/stock', '/moved', '/caf%C3%A9?q=a%20b&page=2', '/a//b'),
    own: fc.nat().map(String),
    body: fc.constantFrom('Emma', 'Zoë 😀', 'x'.repeat(3000)),
    status: fc.constantFrom(200, 201, 404, 503),
  })
  .map((call) => (call.path === '/moved' ? { ...call, method: 'GET', body: undefined } : call));

test.each(Object.keys(CLIENTS))(
  'the calls of %s are listed as they were received',
  async (name) => {
    const property = fc.asyncProperty(calls, async ({ method, path, own, body, status }) => {
      seen.length = 0;
      const headers = { 'x-own': own, 'x-status': String(status), 'content-type': 'text/plain' };
      const { profiles } = await capture(() =>
        CLIENTS[name](shop + path, { method, headers, body }),
      );
      const all = profiles[0].httpRequests;
      // A tunnel is listed too, by the host and port that it leads to.
      const tunnels = all.filter(({ request }) => request.method === 'CONNECT');
      expect(tunnels.filter(({ request }) => request.url !== new URL(shop).host)).toEqual([]);
      const listed = all
        .filter((call) => !tunnels.includes(call))
        .map(({ request, response }) => ({
          method: request.method,
          url: request.url,
          own: request.headers['x-own'][0],
          body: request.body ?? '',
          status: response.status,
        }));
      expect(listed).toEqual(seen);
    });
    await fc.assert(property, { seed: Number(SEED), numRuns: COUNT });
  },
);

test.each([
  ['before', `import 'nock';`, ''],
  ['after', '', `await import('nock');`],
])(
  'with nock loaded %s Tickwork, a real call is listed once, also past a redirect with its line',
  async (_, early, late) => {
    const cwd = project({
      'app.js': `${early} import http from 'node:http'; import { clock, tickwork } from 'tickwork'; tickwork(); ${late}
      await clock.record('Calls', async () => {
        await new Promise((done) => http.get('${shop}/stock', { headers: { 'x-status': 200 } }, (res) => res.resume().on('end', done)));
        await (await fetch('${shop}/moved', { headers: { 'x-status': 200 } })).text();
      });`,
    });
    const store = join(cwd, 'store');
    const app = launch(['app.js'], { cwd, env: { TICKWORK_STORE: store } });
    expect(await app.closed, app.stderr).toEqual({ code: 0, signal: null });
    const [{ httpRequests }] = await stored(store);
    expect(
      httpRequests.map(({ request, response, line }) => [request.url, response?.status, line]),
    ).toEqual([
      [`${shop}/stock`, 200, 3],
      [`${shop}/moved`, 307, 4],
      [`${shop}/here`, 200, 4],
    ]);
  },
);
