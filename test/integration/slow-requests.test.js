// @module-tag server
import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startRemote } from '../fixtures/slow/remote.js';
import { launch, marked, startApp } from '../support/app.js';
import { startPair } from '../support/pair.js';
import { until } from '../support/until.js';

/** A busy machine adds these to any request. */
const TIMING = ['pool-wait', 'event-loop-block', 'slow-query'];

let app, pair, env;
beforeAll(async () => {
  const remote = await startRemote();
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-slow-'));
  env = {
    REMOTE: remote.url,
    SLOW_FILE: join(folder, 'pipe'),
    TICKWORK_STORE: join(folder, 'store'),
  };
  execFileSync('mkfifo', [env.SLOW_FILE]);
  pair = await startPair('slow/app.js', { env });
  app = pair.on;
  // The first call loads `fetch`, and opens the connections.
  await app.visit('/faults/together');
  return async () => {
    await pair.stop();
    remote.stop();
    rmSync(folder, { recursive: true });
  };
});

const findingsOf = ({ findings }) => findings.filter(({ kind }) => !TIMING.includes(kind));
const place = (name) => marked('slow/faults.js', name);

describe('findings', () => {
  test.each([
    ['serial', 'serial-awaits', 'info', 3],
    ['serialInObject', 'serial-awaits', 'info', 2],
    ['callLoop', 'http-n-plus-one', 'warning', 5],
    ['twice', 'duplicate-http', 'warning', 2],
    ['down', 'failed-http', 'error', 1],
    ['hungUp', 'failed-http', 'error', 1],
    ['callInTransaction', 'http-in-transaction', 'warning', 1],
    ['large', 'large-result', 'warning', 1],
    ['keys', 'redis-keys', 'warning', 1],
    ['hashing', 'sync-call', 'warning', 1],
    ['child', 'sync-call', 'warning', 1],
  ])('%s has one %s, at its line', async (name, kind, severity, count) => {
    const { profile } = await app.visit(`/faults/${name}`);
    expect(findingsOf(profile)).toMatchObject([{ kind, severity, count, ...place(name) }]);
    expect(findingsOf(profile)[0].wastedMs).toBeGreaterThan(0);
    if (kind === 'sync-call') expect(profile.findings).toHaveLength(1);
  });

  test.each(
    `together dependent tested guarded written readsInTransaction endpoints paging deliberate afterWrite
    retried polling aborted callAfterCommit changed streamed streamedByMysql streamedByPostgres
    streamedBySqlite scan short loading`.split(/\s+/),
  )('%s has none', async (name) => {
    const { profile } = await app.visit(`/faults/${name}`);
    expect([profile.responseStatus, findingsOf(profile), profile.faults]).toEqual([
      200,
      [],
      undefined,
    ]);
  });

  test('a connection that is not given back is found where it was taken, and no other is', async () => {
    const ids = {};
    const leaky = [
      'leak',
      'leakOfMysql',
      'leakOfKnex',
      'leakOfKnexOnPg',
      'leakOfSequelize',
      'leakOfMariadb',
    ];
    const innocent = ['released', 'releasedLate', 'listening', 'busy', 'callAfterCommit'];
    // The leaks come last, so once they are found, the others have had their time too.
    for (const name of [...innocent, ...leaky]) ids[name] = (await app.visit(`/faults/${name}`)).id;
    const leaksOf = async (name) =>
      (await app.debug(ids[name])).findings.filter(({ kind }) => kind === 'leaked-connection');

    for (const name of leaky) {
      await until(name, async () => (await leaksOf(name)).length > 0, 15_000);
      expect(await leaksOf(name)).toMatchObject([{ severity: 'error', ...place(name) }]);
    }
    for (const name of innocent) expect(await leaksOf(name), name).toEqual([]);
  });

  test('assertNoFindings checks a newer kind only when asked', async () => {
    const script = `
      const { assertNoFindings } = require('tickwork/testing');
      const work = () => fetch(process.env.REMOTE + '/down').then(() => 'passed');
      const check = (include) => assertNoFindings(work, { include }).catch((error) => error.message);
      (async () => {
        for (const include of [undefined, ['redis-keys'], ['failed-http'], 'all', ['failed']])
          console.log(JSON.stringify(await check(include)));
      })();`;
    const run = launch(['--input-type=commonjs', '-e', script], { env });
    await run.closed;
    const failed = expect.stringContaining('failed-http  Failed call (status 503)');
    expect(
      run.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual([
      'passed',
      'passed',
      failed,
      failed,
      expect.stringContaining("`include` takes 'all'"),
    ]);
  });
});

test.each([
  ['scrypt', 'work', 'crypto.scrypt'],
  ['execFile', 'work', 'child_process echo'],
  ['bcrypt', 'work', 'bcrypt.hash'],
  ['bcryptjs', 'work', 'bcryptjs.hash'],
  ['bcryptjsCompare', 'work', 'bcryptjs.compare'],
  ['argon2', 'work', 'argon2.hash'],
  ['rustArgon2', 'work', 'argon2.hash'],
  ['rustArgon2Sync', 'sync', 'argon2.hashSync'],
  ['rustBcrypt', 'work', 'bcrypt.compare'],
  ['pbkdf2Sync', 'sync', 'crypto.pbkdf2Sync'],
  ['execSync', 'sync', 'child_process.spawnSync sleep'],
  ['zlib', 'sync', 'zlib'],
  ['fs', 'sync', 'fs.readFileSync'],
  ['bcryptSync', 'sync', 'bcrypt.hashSync'],
])('%s has a bar, though it was imported before tickwork()', async (name, kind, description) => {
  if (name === 'fs') spawn('sh', ['-c', '(sleep 0.1; echo late) > "$0"', env.SLOW_FILE]);
  const { profile } = await app.visit(`/work/${name}`);
  const bars = profile.timelineData.filter((event) => ['work', 'sync'].includes(event.kind));
  expect(bars).toMatchObject([{ kind, description, ...marked('slow/early.cjs', name) }]);
  expect([profile.responseStatus, profile.gaps]).toEqual([200, undefined]);
});

describe('bodies', () => {
  const callOf = async (path) => (await pair.visit(`/call/${path}`)).profile.httpRequests[0];
  const BOOK = { content: { title: 'Émile', access_token: '[masked]' } };
  const LOGIN = { content: { user: 'ann', password: '[masked]' } };
  const cut = (letter) => ({ body: { __type__: 'string', value: letter.repeat(128 * 1024) } });

  test.each([
    ['fetch/gzip', LOGIN, BOOK],
    ['fetch/br', LOGIN, BOOK],
    ['axios/gzip', LOGIN, BOOK],
    ['http/latin1', { body: 'in pieces' }, { body: 'Émile' }],
    ['fetch/long', LOGIN, cut('x')],
    ['http/bomb', { body: 'in pieces' }, cut('a')],
  ])(
    '%s has what was sent and answered, and the app reads the same',
    async (path, request, response) => {
      expect(await callOf(path)).toMatchObject({ request, response });
    },
  );

  test('bytes are left out', async () => {
    const { body } = (await callOf('fetch/image')).response;
    expect(body).toEqual({ __type__: 'bytes', value: '', size: body.size, __omitted__: body.size });
  });

  test.each([
    ['json', 'gzip', { books: [1, 2], apiKey: '[masked]' }],
    ['json', 'br', { books: [1, 2], apiKey: '[masked]' }],
    ['pieces', 'identity', 'one two '],
    ['html', 'gzip', undefined],
  ])("the app's %s answer under %s", async (name, encoding, body) => {
    const headers = { 'accept-encoding': encoding };
    const { profile, response } = await pair.visit(`/answer/${name}`, { headers });
    expect(response.headers.get('content-encoding') ?? 'identity').toBe(encoding);
    expect(profile.responseBody).toEqual(body);
  });

  test('`bodies: false` keeps neither', async () => {
    const quiet = await startApp('slow/app.js', { env: { ...env, OPTIONS: '{"bodies":false}' } });
    onTestFinished(() => quiet.stop());
    const { profile } = await quiet.visit('/call/fetch/gzip');
    const [{ request, response }] = profile.httpRequests;
    expect([profile.responseBody, request.content, response.content]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });
});
