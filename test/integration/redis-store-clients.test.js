// @module-tag server
// Each kind of object that an app may give as the store, and each package behind a Redis URL.
import { spawn } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Cluster, Redis } from 'ioredis';
import { createClient, createClientPool, createCluster, createSentinel } from 'redis';
import redis3 from 'redis3';
import { createClient as createClient4 } from 'redis4';
import { createClient as createClient5 } from 'redis5';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_LIMITS as limits } from '../../server-middleware/options.ts';
import { openStore } from '../../server-middleware/storage/open-store.ts';
import { ownClient } from '../../server-middleware/storage/redis/own-client.ts';
import { scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { saved } from '../support/profiles.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const host = '127.0.0.1';
let server, admin;
beforeAll(async () => {
  server = await startRedis();
  admin = new Redis(server.url);
});
afterAll(() => (admin.disconnect(), server.stop()));

function closing(client, method = 'close') {
  onTestFinished(() => client[method]());
  return client;
}

async function connected(client, method) {
  await client.connect();
  return closing(client, method);
}

/** Starts a Redis from a configuration file, which a sentinel and a cluster node both need. */
async function startFrom(config, ...args) {
  const [port, cwd] = [await freePort(), scratchFolder()];
  writeFileSync(join(cwd, 'redis.conf'), `port ${port}\nbind ${host}\n${config}\n`);
  const child = spawn('redis-server', ['redis.conf', ...args], { cwd, stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
  const client = new Redis(port, host).on('error', () => {});
  await client.ping();
  return { port, client: closing(client, 'disconnect') };
}

async function expectToWork(client, redis = admin) {
  const store = openStore({ store: client, limits });
  const one = saved();
  store.save([one]);
  expect(await store.list({ limit: 1 })).toEqual([one.summary]);
  expect(await store.get(one.id)).toEqual(JSON.parse(one.json));
  expect(await redis.hget('{tickwork}:profiles', one.id)).toBe(one.json);
  return store;
}

test.each(
  Object.entries({
    'redis 3': ({ url }) => closing(redis3.createClient(url), 'quit'),
    'redis 4 in legacyMode': ({ url }) =>
      connected(createClient4({ url, legacyMode: true }), 'disconnect'),
    "legacyMode's v4": async ({ url }) =>
      (await connected(createClient4({ url, legacyMode: true }), 'disconnect')).v4,
    "redis 5's legacy()": async ({ url }) => (await connected(createClient5({ url }))).legacy(),
    "redis 6's legacy()": async ({ url }) => (await connected(createClient({ url }))).legacy(),
    'a pool': ({ url }) => connected(createClientPool({ url })),
    async 'a sentinel client'({ port }) {
      const sentinel = await startFrom(`sentinel monitor main ${host} ${port} 1`, '--sentinel');
      return connected(
        createSentinel({ name: 'main', sentinelRootNodes: [{ host, port: sentinel.port }] }),
      );
    },
  }),
)('the store works through %s', async (_, open) => {
  await expectToWork(await open(server));
});

test("the store works on a cluster, within its node's maxmemory", async () => {
  const config = `cluster-enabled yes\ncluster-port ${await freePort()}\ncluster-announce-ip ${host}\nmaxmemory 8mb`;
  const { port, client: node } = await startFrom(config);
  await node.cluster('ADDSLOTSRANGE', 0, 16_383);
  await until('the cluster', async () => (await node.cluster('INFO')).includes('cluster_state:ok'));
  vi.spyOn(process.stderr, 'write').mockReturnValueOnce(true);
  for (const client of [
    closing(new Cluster([{ host, port }]), 'disconnect'),
    await connected(createCluster({ rootNodes: [{ url: `redis://${host}:${port}` }] })),
  ]) {
    const store = await expectToWork(client, node);
    store.save(Array.from({ length: 30 }, () => saved({ requestData: 'x'.repeat(100_000) })));
    await store.list({ limit: 1 });
    expect(await node.hlen('{tickwork}:profiles')).toSatisfy((count) => count > 0 && count < 8);
  }
});

test('an object that is no client is refused at start-up', () => {
  for (const store of [{}, { eval() {} }, Promise.resolve(admin), admin.pipeline()]) {
    expect(() => openStore({ store, limits })).toThrow('a client of `ioredis` or `redis`');
  }
});

describe('a Redis URL', () => {
  function appWith(install) {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, 'node_modules'));
    install(join(cwd, 'node_modules'));
    const spy = vi.spyOn(process, 'cwd').mockReturnValue(cwd);
    onTestFinished(() => spy.mockRestore());
  }

  test('is refused at start-up with a version of redis that would go on reconnecting', () => {
    appWith((folder) => {
      mkdirSync(join(folder, 'redis'));
      writeFileSync(join(folder, 'redis/index.js'), '');
      writeFileSync(join(folder, 'redis/package.json'), '{"version":"4.1.0"}');
    });
    expect(() => ownClient(server.url)).toThrow('This app has `redis` 4.1.0');
  });

  test.each(['ioredis', 'redis', 'redis4', 'redis3'])(
    'has one connection with %s, and leaves none after a refused login',
    async (installed) => {
      const target = fileURLToPath(new URL(`../node_modules/${installed}`, import.meta.url));
      appWith((folder) => symlinkSync(target, join(folder, installed.replace(/\d$/, ''))));
      const hasConnections = (count) =>
        until(`${count} connections`, async () =>
          (await admin.info('clients')).includes(`connected_clients:${count + 1}\r`),
        );
      const client = ownClient(server.url);
      for (let n = 0; n < 3; n++) expect(await client.evaluate('return 1', [])).toBe(1);
      await hasConnections(1);
      client.reset();

      await admin.config('SET', 'requirepass', 'made-up');
      onTestFinished(() => admin.config('SET', 'requirepass', ''));
      const refused = ownClient(`redis://:wrong@${host}:${server.port}`);
      for (let n = 0; n < 3; n++) await expect(refused.evaluate('return 1', [])).rejects.toThrow();
      await hasConnections(0);
    },
  );
});
