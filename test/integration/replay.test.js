import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import http2 from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, marked, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { CLI } from '../support/run.js';
import { until } from '../support/until.js';

const store = mkdtempSync(join(tmpdir(), 'tickwork-replay-'));
const JSON_TYPE = { 'content-type': 'application/json' };
const FORM_TYPE = { 'content-type': 'application/x-www-form-urlencoded' };
const post = (body, headers = JSON_TYPE) => ({ method: 'POST', headers, body });
let app;

beforeAll(async () => {
  app = await startApp('replay/app.js', { env: { TICKWORK_STORE: store } });
});
afterAll(async () => {
  await app.stop();
  rmSync(store, { recursive: true, force: true });
});

async function tickwork(...args) {
  const run = launch([CLI, ...args], { env: { TICKWORK_STORE: store } });
  const { code } = await run.closed;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

/** What the app's last handler has been sent since this was last called. */
const received = async () => (await fetch(`${app.url}/received`)).json();

/** Makes a request with exactly these headers. Gives its id, and what the app received. */
async function original(path, { body, ...options } = {}) {
  const response = await new Promise((resolve, reject) => {
    request(app.url + path, options, resolve)
      .on('error', reject)
      .end(body);
  });
  response.resume();
  const id = response.headers['x-clockwork-id'];
  await until('the profile', async () => (await app.debug(id))?.pending === undefined);
  return { id, seen: (await received()).at(-1) };
}

async function mcpClient(...args) {
  const client = new Client({ name: 'tests', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp', ...args] }),
  );
  onTestFinished(() => client.close());
  return async (name, input = {}, options = {}) =>
    (await client.callTool({ name, arguments: input }, options)).content[0].text;
}

describe('tickwork replay', () => {
  test.each([
    ['a query and headers', '/echo?a=1&a=%C3%A9', { headers: { 'x-note': 'one', accept: 'a/b' } }],
    ['JSON', '/echo', { method: 'PUT', headers: JSON_TYPE, body: '{"n":[1,{"é":null}]}' }],
    ['an empty object', '/echo', { method: 'POST', headers: JSON_TYPE, body: '{}' }],
    ['JSON that is a string', '/echo', { method: 'POST', headers: JSON_TYPE, body: '"a"' }],
    ['JSON that is not valid', '/echo', { method: 'POST', headers: JSON_TYPE, body: '{"a' }],
    [
      'a form',
      '/echo',
      {
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
        body: 'a=1&a=2&b%5Bc%5D=x+y',
      },
    ],
    ['JSON with spaces and escapes', '/echo', post('{ "b": 1.0, "2": "\\u00e9\\/" }\n')],
    ['JSON after a byte-order mark', '/echo', post('\uFEFF{"a":1}')],
    ['a large number', '/echo', post('{"id":9007199254740993}')],
    ['a form with other escapes', '/echo', post('b=x%20y&a=1&b=%7e', FORM_TYPE)],
    [
      'a header that is not ASCII',
      '/echo',
      post(Buffer.from('{}'), { ...JSON_TYPE, 'x-name': Buffer.from('Zoë').toString('latin1') }),
    ],
    ['text', '/echo', { method: 'POST', headers: { 'content-type': 'text/plain' }, body: 'é\n' }],
  ])('sends %s as the app first had it', async (_name, path, options) => {
    const { id, seen } = await original(path, options);
    const { stdout, stderr } = await tickwork('replay', id, '--yes', '--json');
    expect(stderr).toBe('');
    const headers = { ...seen.headers, connection: 'close', 'x-tickwork-replay-of': id };
    expect(await received()).toEqual([{ ...seen, headers }]);
    expect(Object.keys(JSON.parse(stdout))).toEqual(['id', 'comparison']);
    expect((await app.debug(JSON.parse(stdout).id)).replayOf).toBe(id);
  });

  test.each([
    [
      'a header',
      '/echo',
      { headers: { authorization: 'Bearer abcdefgh' } },
      /authorization header is masked.*--header 'authorization: /,
    ],
    ['a cookie', '/echo', { headers: { cookie: 'sid=abcdefghijkl' } }, /cookie header is masked/],
    [
      'a long header',
      '/echo',
      { headers: { 'x-note': 'a'.repeat(11_000) } },
      /x-note header was cut/,
    ],
    ['a query', '/echo?token=abcdefgh', {}, /address is masked.*--path/],
    ['a field', '/echo', post('{"password":"abcdefgh"}'), /body has a masked value.*--data/],
    ['a long string', '/echo', post(JSON.stringify(['a'.repeat(20_000)])), /body was cut/],
    ['a long list', '/echo', post(JSON.stringify(Array(300).fill(1))), /body was cut/],
    ['a long body', '/echo', post('a'.repeat(200_000), {}), /body was cut/],
    [
      'a secret with escapes',
      '/echo',
      post('{ "password": "abcdefgh", "a": "\\u0061bcdefgh" }'),
      /body has a masked value/,
    ],
    ['bytes', '/echo', post(Buffer.from([0, 255, 1]), {}), /body (?:is not plain text|was cut)/],
    [
      'an upload',
      '/echo',
      post('--a--', { 'content-type': 'multipart/form-data; boundary=a' }),
      /multipart/,
    ],
  ])('sends nothing when the profile lacks part of %s', async (_name, path, options, message) => {
    const { id } = await original(path, options);
    const { code, stderr } = await tickwork('replay', id, '--yes');
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(await received()).toEqual([]);
  });

  test('takes what is missing from its options', async () => {
    const headers = { ...JSON_TYPE, authorization: 'Bearer abcdefgh', cookie: 'sid=abcdefghijkl' };
    const { id } = await original('/echo?token=abcdefgh', post('{"password":"abcdefgh"}', headers));
    const given = ['--header', 'Authorization: Bearer a:b', '--header', 'cookie:'];
    await tickwork(
      'replay',
      id,
      '--yes',
      ...given,
      '--data',
      '{"password":"é"}',
      '--path',
      '/echo?token=t',
    );
    const [seen] = await received();
    expect(seen).toMatchObject({ url: '/echo?token=t', body: '{"password":"é"}' });
    expect([seen.headers.authorization, seen.headers.cookie]).toEqual(['Bearer a:b', undefined]);
  });

  test.each([[{ method: 'DELETE' }], [{ headers: { 'x-http-method-override': 'DELETE' } }]])(
    'asks for --yes before %j',
    async (options) => {
      const { id } = await original('/echo', options);
      expect((await tickwork('replay', id)).stderr).toContain('may change data. Add --yes');
      expect(await received()).toEqual([]);
    },
  );

  test('connects to where the server listened, whatever host the request named', async () => {
    let visits = 0;
    const other = createServer((req, res) => res.end(String(++visits)));
    const host = `127.0.0.1:${await freePort()}`;
    await new Promise((resolve) => other.listen(Number(host.split(':')[1]), '127.0.0.1', resolve));
    onTestFinished(() => other.close());
    const { id } = await original('/echo', { headers: { host, 'x-forwarded-host': host } });
    expect((await tickwork('replay', id)).code).toBe(0);
    expect([visits, (await received())[0].headers.host]).toEqual([0, host]);
  });

  test('reaches a server that speaks only HTTP/2', async () => {
    const h2 = await startApp('replay/http2.js', { env: { TICKWORK_STORE: store } });
    onTestFinished(() => h2.stop());
    const session = http2.connect(h2.url);
    onTestFinished(() => session.close());
    const stream = session
      .request({ ':method': 'POST', ':path': '/', ...JSON_TYPE })
      .end('{ "a": 1 }');
    const [{ 'x-clockwork-id': id }] = await once(stream.resume(), 'response');
    const { stdout } = await tickwork('replay', id, '--yes');
    expect(stdout).toMatch(/^Same: no measurable change, with the same answer/);
  });

  test('follows no redirect, also through --url', async () => {
    const { id } = await original('/hop');
    expect((await tickwork('replay', id, '--url', app.url)).stdout).toMatch(/After +GET \/hop/);
    expect((await received()).map(({ url }) => url)).toEqual(['/hop']);
  });

  test('with --times compares medians, of the earlier runs too', async () => {
    const runs = [];
    for (let count = 0; count < 4; count++) runs.push((await app.visit('/authors?times')).profile);
    const { stdout } = await tickwork('replay', runs[3].id, '--times', '3', '--json');
    const { id, comparison, timings } = JSON.parse(stdout);
    const middle = (values) => values.toSorted((a, b) => a - b)[1];
    const replays = (await app.debug('summaries')).filter((one) => one.replayOf === runs[3].id);
    expect(timings).toEqual({
      before: runs.slice(1).map(({ responseDuration }) => responseDuration),
      after: replays.map(({ duration }) => duration),
    });
    expect(comparison.duration).toEqual({
      before: middle(timings.before),
      after: middle(timings.after),
    });
    expect((await app.debug(id)).responseDuration).toBe(middle(timings.after));
  });
});

test('the route, the command and its --url give one overview, which a filter narrows', async () => {
  for (const path of ['/shelves/1', '/shelves/2', '/authors?overview']) await app.visit(path);
  const filter = 'shelves';
  const served = await app.debug(`overview?filter=${filter}`);
  expect(served).toMatchObject({
    profiles: 2,
    isCut: false,
    findings: [
      { kind: 'n-plus-one', ...marked('replay/app.js', 'loop'), profiles: 2, fixed: false },
    ],
    routes: [{ method: 'GET', route: '/shelves/:id', count: 2, queriesPerRequest: 5 }],
    queries: [{ shape: 'select name from authors where id = ?', calls: 10 }],
  });
  for (const source of [[], ['--url', app.url]]) {
    expect(JSON.parse((await tickwork('overview', filter, '--json', ...source)).stdout)).toEqual(
      served,
    );
  }
  expect((await tickwork('overview', '--limit', '2')).stdout).toMatch(
    /^The newest 2 profiles[^]*n-plus-one[^]*2 profiles of GET \/authors, GET \/shelves\/:id/,
  );
  expect((await app.debug('overview?filter=time:soon')).message).toContain('time: takes');
});

describe('over MCP', () => {
  test('a write is replayed only with --allow-writes', async () => {
    const { id } = await original('/echo', { method: 'POST' });
    const careful = await mcpClient('--store', store);
    expect(await careful('replay_request', { id })).toContain('--allow-writes');
    expect(await received()).toEqual([]);
    const allowed = await mcpClient('--store', store, '--allow-writes');
    expect(await allowed('replay_request', { id })).toMatch(/After +POST \/echo/);
    expect(await received()).toHaveLength(1);
  });

  test('a call that is cancelled sends no more', async () => {
    const { id } = await original('/echo?pause=50');
    const cancel = new AbortController();
    const call = await mcpClient('--store', store);
    const calling = call('replay_request', { id, times: 30 }, { signal: cancel.signal });
    await until('the first replay', async () => (await received()).length > 0);
    cancel.abort();
    await expect(calling).rejects.toThrow();
    // By the end of a later replay, the server has read the cancellation.
    await call('replay_request', { id });
    await received();
    await call('replay_request', { id, times: 3 });
    expect(await received()).toHaveLength(3);
  });

  test('an agent reads the overview, changes the file, replays, and sees the finding gone', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'app.mjs');
    symlinkSync(fixture('../node_modules'), join(folder, 'node_modules'), 'junction');
    writeFileSync(file, readFileSync(fixture('replay/app.js')));
    const env = { TICKWORK_STORE: join(folder, 'store'), PORT: await freePort() };
    const start = () => {
      const run = launch([file], { env, cwd: folder });
      onTestFinished(() => run.stop());
      return connect(run);
    };
    const first = await start();
    await first.visit('/authors');

    const call = await mcpClient('--store', env.TICKWORK_STORE);
    const overview = await call('get_overview');
    const [, named, line, id] = /n-plus-one.*\n +(\S+):(\d+) [^]*?Worst: (\S+)/.exec(overview);
    const lines = readFileSync(named, 'utf8').split('\n');
    lines[line - 1] = "return db.prepare('select name from authors').all();";
    writeFileSync(named, lines.join('\n'));

    // The replay is asked for while the server is down, as it is just after a save.
    await first.stop();
    const [replayed] = await Promise.all([call('replay_request', { id }), start()]);
    expect(replayed).toMatch(/Queries +5 \(.*→ 1 \([^]*Findings +n-plus-one.* → (?!.*n-plus-one)/);
    expect(await call('get_overview')).toMatch(/\nFixed\n +n-plus-one/);
  });
});
