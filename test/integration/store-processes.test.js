// The stores under real servers: restarts, kills, workers, and disks and Redis that fail.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { send, startPlainApp } from '../support/plain-app.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const idOf = async (app, path) => (await send(app, path)).headers['x-clockwork-id'];
const names = async (app) => (await app.debug('summaries?limit=1000')).map(({ name }) => name);

describe('the file store', () => {
  test("is in the nearest package's node_modules/.cache by default, and outlives a restart", async () => {
    const root = scratchFolder();
    writeFileSync(join(root, 'package.json'), '{}');
    mkdirSync(join(root, 'src'));
    const first = await startPlainApp({}, { TICKWORK_STORE: '' }, join(root, 'src'));
    const id = await idOf(first, '/before');
    await send(first, '/close');
    await first.closed;

    expect(readdirSync(join(root, 'node_modules/.cache/tickwork'))).toHaveLength(3);
    const second = await startPlainApp({}, { TICKWORK_STORE: '' }, root);
    expect((await second.debug(id)).uri).toBe('/before');
  });

  test('keeps all but the last second when the server is killed under load', async () => {
    const store = scratchFolder();
    const app = await startPlainApp({ store });
    const answered = [];
    const load = (async () => {
      for (;;) answered.push({ id: await idOf(app, '/loop/20'), at: Date.now() });
    })().catch(() => {});
    await until('two seconds of load', () => answered.at(-1).at - answered[0].at > 2000);
    await app.stop('SIGKILL');
    await load;

    const restarted = await startPlainApp({ store });
    const older = answered.filter(({ at }) => at < answered.at(-1).at - 1000);
    for (const { id } of older) expect(await restarted.debug(`${id}?only=id`)).toEqual({ id });
    expect((await restarted.visit('/after')).profile.uri).toBe('/after');
  });

  test('leaves the app serving when its folder cannot be made, and says so once', async () => {
    const file = join(scratchFolder(), 'file');
    writeFileSync(file, '');
    const app = await startPlainApp({ store: join(file, 'store') });
    for (const path of ['/a', '/b']) expect((await app.visit(path)).text).toBe('ok');
    expect(await names(app)).toEqual(['/a', '/b']);
    expect((await app.debug('status')).faults).toEqual([
      expect.stringContaining('cannot be saved'),
    ]);
    expect(app.stderr.match(/cannot be saved/g)).toHaveLength(1);
  });

  // Windows has no `ulimit`.
  test(
    'leaves the app serving when writes run out of room, and keeps what it has',
    { tags: 'posix' },
    async () => {
      // A limit on the size of files makes a write fall short and then fail, as a full disk does.
      const limited = `process.on('SIGXFSZ', () => {}); await import(${JSON.stringify(fixture('stores/app.js'))})`;
      const run = launch(['--input-type=module', '-e', limited], {
        env: { TICKWORK_STORE: scratchFolder() },
        wrap: ['sh', '-c', 'ulimit -f 64 && exec "$0" "$@"'],
      });
      const app = await connect(run);
      onTestFinished(() => app.stop());
      const { id } = await app.visit('/early');
      for (let turn = 0; turn < 3; turn++) {
        expect((await send(app, '/loop/900')).body).toBe('done');
        await app.debug('summaries');
      }
      expect((await app.debug('status')).faults).toEqual([
        expect.stringContaining('cannot be saved'),
      ]);
      expect((await app.debug(id)).uri).toBe('/early');
    },
  );
});

describe.each(['files', 'Redis'])('with four workers on %s', (kind) => {
  test('any serves any profile at once', { tags: kind === 'Redis' ? ['server'] : [] }, async () => {
    const redis = kind === 'Redis' && (await startRedis());
    const app = await startPlainApp(
      { store: redis ? redis.url : scratchFolder() },
      { WORKERS: '4' },
    );
    if (redis) onTestFinished(redis.stop);
    const pairs = await Promise.all(
      Array.from({ length: 40 }, async (_, at) => {
        const made = await send(app, `/page/${at}`);
        const read = await send(app, `/__clockwork/${made.headers['x-clockwork-id']}`);
        expect(read.body?.uri).toBe(`/page/${at}`);
        return [made.headers['x-pid'], read.headers['x-pid']];
      }),
    );
    expect(pairs.some(([writer, reader]) => writer !== reader)).toBe(true);
    expect(await names(app)).toHaveLength(40);
  });
});

describe.each([
  ['ioredis', 'ioredis'],
  ['redis', 'redis'],
  ['redis', 'redis4'],
  ['redis', 'redis3'],
])('the Redis store, in an app with %s from %s', { tags: 'server' }, (name, installed) => {
  async function start() {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, 'node_modules'));
    const target = fileURLToPath(new URL(`../node_modules/${installed}`, import.meta.url));
    symlinkSync(target, join(cwd, 'node_modules', name));
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const startHost = () => startPlainApp({}, { TICKWORK_STORE: redis.url, NODE_PATH: '' }, cwd);
    return { redis, startHost };
  }

  test('records none of its own commands, lets the process end, and saves before it does', async () => {
    const { startHost } = await start();
    const app = await startHost();
    expect((await app.visit('/a')).profile.redisCommands).toEqual([]);
    await send(app, '/close');
    expect(await app.closed).toEqual({ code: 0, signal: null });
    expect(await names(await startHost())).toEqual(['/a', '/close']);
  });

  test('rides out a restart of Redis', async () => {
    const { redis, startHost } = await start();
    const [app, other] = [await startHost(), await startHost()];
    await app.visit('/before');
    await redis.stop();

    expect((await app.visit('/during')).profile.uri).toBe('/during');
    await until('the fault', () => app.stderr.includes('cannot be saved in Redis'));
    expect((await send(other, '/__clockwork/summaries')).status).toBe(500);

    onTestFinished((await startRedis(redis.port)).stop);
    await until('the waiting profile', async () => (await names(other)).includes('/during'));
  });
});

describe('the Redis store', { tags: 'server' }, () => {
  async function start() {
    const redis = await startRedis();
    const client = new Redis(redis.url).on('error', () => {});
    onTestFinished(() => (client.disconnect(), redis.stop()));
    return { redis, client, app: await startPlainApp({ store: redis.url }) };
  }

  test('gives every key seven days to live', async () => {
    const { client, app } = await start();
    await app.visit('/a');
    await names(app);
    const lives = await Promise.all((await client.keys('*')).map((key) => client.ttl(key)));
    expect(lives.map((seconds) => Math.round(seconds / 86_400))).toEqual(Array(6).fill(7));
  });

  test('holds only the newest 16 MB while Redis is away', async () => {
    const { redis, app } = await start();
    await redis.stop();
    for (let turn = 0; turn < 4; turn++) await app.visit(`/noisy?turn=${turn}`);
    onTestFinished((await startRedis(redis.port)).stop);
    expect(await until('Redis', () => names(app))).toEqual(['/noisy?turn=2', '/noisy?turn=3']);
    expect(app.stderr).toContain('were dropped');
  });

  test('refuses a newer format and leaves it as it is', async () => {
    const { client, app } = await start();
    await client.hset('{tickwork}:meta', 'format', 3);
    await app.visit('/a');
    expect((await app.debug('summaries')).message).toMatch(/has format 3.*Upgrade/);
    expect(await client.keys('*')).toEqual(['{tickwork}:meta']);
  });

  test('says at start-up that it needs a client library', async () => {
    const env = { TICKWORK_STORE: 'redis://127.0.0.1:1', NODE_PATH: '' };
    const run = launch([fixture('stores/app.js')], { cwd: scratchFolder(), env });
    expect((await run.closed).code).toBe(1);
    expect(run.stderr).toContain('needs the package `ioredis` or `redis`');
  });
});
