import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import WebSocket from 'ws';
import { fixture, launch } from '../support/app.js';
import { startPair } from '../support/pair.js';
import { until } from '../support/until.js';

let apps;
beforeAll(async () => (apps = await startPair('harm/app.js')));
afterAll(() => apps.stop());

/** The response's bytes as they came, from a socket of its own. */
async function exchange(app, start, headers = [], body = '') {
  const socket = connect(new URL(app.url).port, '127.0.0.1');
  const length =
    body.length > 0 && !/chunked/.test(headers.join()) ? [`Content-Length: ${body.length}`] : [];
  socket.write(
    [
      `${start} HTTP/1.1`,
      'Host: localhost',
      'Connection: close',
      ...length,
      ...headers,
      '',
      '',
    ].join('\r\n'),
  );
  socket.write(body);
  return (await buffer(socket)).toString('latin1');
}

const withoutOurs = (bytes) =>
  bytes
    .replace(/^X-Clockwork-.*\r\n/gm, '')
    .replace(/^Server-Timing: app;.*\r\n/m, '')
    .replace(/^(server-timing: .*), app;.*/im, '$1');

const FORM =
  '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nEmma\r\n--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n';
const JSON_TYPE = 'Content-Type: application/json';

test.each([
  ['a streamed response', 'GET /stream', 200],
  ['a compressed response', 'GET /compressed', 200, ['Accept-Encoding: gzip']],
  ['HEAD', 'HEAD /cached', 200],
  ['304', 'GET /cached', 304, ['If-None-Match: *']],
  ['204', 'GET /empty', 204],
  ['server-sent events', 'GET /events', 200],
  ['early hints, a reason and trailers', 'GET /trailers', 200],
  ["the app's own Server-Timing", 'GET /timed', 200],
  ['what the app sees of the headers and listeners', 'GET /seen', 200],
  ['a second writeHead', 'GET /twice', 200],
  ['headers as a flat list', 'GET /flat', 200],
  ['headers as pairs', 'GET /pairs', 200],
  ['headers as an object', 'GET /object', 200],
  ['a big upload', 'POST /hash', 200, [], 'x'.repeat(2e7)],
  [
    'a chunked upload after 100 Continue',
    'POST /hash',
    200,
    ['Transfer-Encoding: chunked', 'Expect: 100-continue'],
    '2\r\nab\r\n0\r\n\r\n',
  ],
  ['a body that is read late', 'POST /late-reader', 200, [], 'patient'],
  ['a body that is never read', 'POST /unread', 200, [], 'ignored'],
  [
    'a compressed body',
    'POST /json',
    200,
    [JSON_TYPE, 'Content-Encoding: gzip'],
    gzipSync('{"a":1}'),
  ],
  [
    'a form with a file',
    'POST /upload',
    200,
    ['Content-Type: multipart/form-data; boundary=b'],
    `${FORM}${'x'.repeat(1e6)}\r\n--b--\r\n`,
  ],
])(
  '%s has the same bytes with Tickwork as without, and is recorded',
  async (_, start, status, headers, body) => {
    const [on, off] = await Promise.all(
      [apps.on, apps.off].map((app) => exchange(app, start, headers, body)),
    );
    expect(withoutOurs(on)).toBe(off);
    expect(on).toMatch(/^server-timing: .*app;dur=/im);

    const profile = await apps.on.debug(/^X-Clockwork-Id: (.*)/m.exec(on)[1]);
    expect(profile).toMatchObject({ responseStatus: status, uri: start.split(' ')[1] });
    expect([profile.faults, profile.aborted, profile.pending]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  },
);

test("the context outlives an upload handler, and the profile has the form's fields", async () => {
  const body = new FormData();
  body.set('title', 'Emma');
  body.set('file', new Blob(['x'.repeat(1e6)]));
  const { profile } = await apps.visit('/upload', { method: 'POST', body });
  expect(profile).toMatchObject({ postData: { title: 'Emma' }, log: [{ message: 'uploaded' }] });
});

test('a compressed body is shown as the app parsed it', async () => {
  const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' };
  const { profile } = await apps.visit('/json', {
    method: 'POST',
    headers,
    body: gzipSync('{"a":1}'),
  });
  expect(profile.requestData).toEqual({ a: 1 });
});

test('a WebSocket is upgraded and works', async () => {
  const socket = new WebSocket(apps.on.url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send('hello');
  expect(String((await once(socket, 'message'))[0])).toBe('echo hello');
  socket.close();
});

test('the app hears that a client has left, and the profile says so', async () => {
  const controller = new AbortController();
  const { headers } = await fetch(`${apps.on.url}/hang`, { signal: controller.signal });
  controller.abort();
  await until('the app to hear', async () => (await apps.on.visit('/left')).text === '1');
  expect(await apps.on.debug(headers.get('x-clockwork-id'))).toMatchObject({ aborted: true });
});

test.each(['pg', 'postgres', 'mysql2', 'sqlite3', 'ioredis', 'redis', 'clock'])(
  'with %s, no unhandled error is added or hidden, and the process ends by itself',
  { tags: 'server' },
  async (name) => {
    const runs = ['1', '0'].map((TICKWORK) =>
      launch([fixture('harm/exits.js'), name], { env: { TICKWORK } }),
    );
    const ended = { code: 0, signal: null };
    expect(await Promise.all(runs.map(({ closed }) => closed))).toEqual([ended, ended]);
    const [on, off] = runs.map(({ stdout }) => JSON.parse(stdout));
    expect(on).toEqual(off);
    expect(on).toEqual([expect.stringContaining('unhandled')]);
  },
);
