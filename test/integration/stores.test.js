import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { Redis as Redis5 } from 'ioredis5';
import { createClient } from 'redis';
import { createClient as createClient4 } from 'redis4';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { FileStore } from '../../server-middleware/storage/file-store.ts';
import { MemoryStore } from '../../server-middleware/storage/memory-store.ts';
import { RedisStore } from '../../server-middleware/storage/redis-store.ts';
import { givenClient } from '../../server-middleware/storage/redis/clients.ts';
import { ownClient } from '../../server-middleware/storage/redis/own-client.ts';
import { scratchFolder } from '../support/folder.js';
import { saved, withTable } from '../support/profiles.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

let redis;
beforeEach(async ({ task }) => {
  if (task.tags.includes('server')) redis ??= await startRedis();
});
afterAll(() => redis?.stop());

async function inRedis(client, limits) {
  const store = new RedisStore(client, limits);
  await store.clear();
  return store;
}

function given(client) {
  onTestFinished(() => client.quit());
  return givenClient(client);
}

const STORES = {
  memory: (limits) => new MemoryStore(limits),
  files: (limits) => new FileStore(scratchFolder(), limits),
  'a Redis URL': (limits) => inRedis(ownClient(redis.url), limits),
  'ioredis 6': (limits) => inRedis(given(new Redis(redis.url)), limits),
  'ioredis 5 with a key prefix': (limits) =>
    inRedis(given(new Redis5(redis.url, { keyPrefix: 'app:' })), limits),
  'redis 6': async (limits) =>
    inRedis(given(await createClient({ url: redis.url }).connect()), limits),
  'redis 4': async (limits) =>
    inRedis(given(await createClient4({ url: redis.url }).connect()), limits),
};

describe.each(Object.entries(STORES))('the store on %s', (kind, create) => {
  const needs = { tags: /redis/i.test(kind) ? ['server'] : [] };

  const open = (limits) => create({ ...DEFAULT_LIMITS, ...limits });
  const names = async (store, page) =>
    (await store.list({ limit: 99, ...page })).map(({ name }) => name);
  const requests = (...uris) => uris.map((uri) => saved({ uri }));

  test('gives a profile back as soon as it is saved, whatever its text', needs, async () => {
    const store = await open();
    const one = saved({ uri: '/é😀\n"\ud800\0' });
    store.save([...requests('/ü'), one]);
    expect(await store.get(one.id)).toEqual(JSON.parse(one.json));
    expect(await store.list({ limit: 1 })).toEqual([one.summary]);
    expect(await store.get(one.id)).toEqual(JSON.parse(one.json));
    expect(await store.get('1-2-3')).toBeNull();
  });

  test("keeps the audits' findings until it is cleared", needs, async () => {
    const store = await open();
    store.save(requests('/a'));
    expect(await names(store)).toEqual(['/a']);
    await store.saveAudit('{"é":1}');
    expect(await store.readAudit()).toBe('{"é":1}');
    await store.clear();
    expect(await store.readAudit()).toBe('');
  });

  test('pages before and after an id, oldest first', needs, async () => {
    const store = await open();
    expect(await names(store)).toEqual([]);
    const all = requests('/a', '/b', '/c', '/d', '/e');
    store.save(all);
    expect(await names(store, { limit: 2 })).toEqual(['/d', '/e']);
    expect(await names(store, { before: all[3].id, limit: 2 })).toEqual(['/b', '/c']);
    expect(await names(store, { after: all[0].id, limit: 2 })).toEqual(['/b', '/c']);
    expect(await names(store, { after: all[4].id })).toEqual([]);
    expect(await names(store, { after: '1-2-3' })).toEqual([]);
    expect(await names(store, { limit: 0 })).toEqual([]);
  });

  test('searches past many profiles that do not match', needs, async () => {
    const store = await open({ storeBytes: 1_000_000 });
    const all = requests('/wanted', ...Array(450).fill('/other'), '/wanted');
    for (const one of all) store.save([one]);
    const found = await store.list({ limit: 5, where: ({ name }) => name === '/wanted' });
    expect(found.map(({ id }) => id)).toEqual([all[0].id, all.at(-1).id]);
    const rest = await store.list({ after: all[0].id, limit: 1000 });
    expect(rest.map(({ id }) => id)).toEqual(all.slice(1).map(({ id }) => id));
  });

  test(
    'places a slow request where it finished, and leaves it there when it is saved again',
    needs,
    async () => {
      const store = await open();
      const slow = saved({ uri: '/slow', pending: true });
      const [quick, later] = requests('/quick', '/later');
      store.save([slow, quick]);
      expect(await names(store)).toEqual(['/slow', '/quick']);
      store.save([saved({ id: slow.id, uri: '/slow' }), later]);
      expect(await names(store, { after: quick.id })).toEqual(['/slow', '/later']);
      store.save([saved({ id: slow.id, uri: '/slow', responseStatus: 201 })]);
      expect(await names(store)).toEqual(['/quick', '/slow', '/later']);
      expect((await store.get(slow.id)).responseStatus).toBe(201);
    },
  );

  test('tells a watcher of later saves, until it stops', needs, async () => {
    const store = await open();
    store.save(requests('/before'));
    await names(store);
    const [first, second] = [[], []];
    const stopFirst = store.watch(({ name }) => first.push(name));
    onTestFinished(store.watch(({ name }) => second.push(name)));
    store.save(requests('/a', '/b'));
    await until('the first watcher', () => first.length >= 2);
    stopFirst();
    store.save(requests('/c'));
    await until('the second watcher', () => second.length >= 3);
    expect([first, second]).toEqual([
      ['/a', '/b'],
      ['/a', '/b', '/c'],
    ]);
  });

  test('drops the oldest when it is full', needs, async () => {
    const store = await open({ storeBytes: 100_000 });
    const time = Date.now() / 1000 - 7200;
    const all = Array.from({ length: 100 }, () => saved({ time, requestData: 'x'.repeat(4000) }));
    for (const one of all) store.save([one]);
    const kept = (await store.list({ limit: 100 })).map(({ id }) => id);
    expect(kept).toEqual(all.slice(-kept.length).map(({ id }) => id));
    expect(kept.length * all[0].json.length).toBeLessThanOrEqual(100_000);
    expect(kept.length * all[0].json.length).toBeGreaterThan(50_000);
    expect(await store.get(all[0].id)).toBeNull();
  });

  test(
    'keeps a route table once, and gives it with each profile, also after a clear',
    needs,
    async () => {
      const store = await open({ storeBytes: 400_000 });
      for (const round of [1, 2]) {
        // A process remembers a table that it has read, so no other test has this one.
        const routes = Array.from({ length: 500 }, (_, at) => ({ uri: `/${kind}/${at}` }));
        const all = Array.from({ length: 100 }, () => withTable(routes));
        for (const one of all) store.save([one]);
        expect(await names(store, { limit: 200 })).toHaveLength(100);
        if (round === 1) await store.clear();
        else {
          const { routeTable: _, ...fields } = JSON.parse(all[0].json);
          expect(await store.get(all[0].id)).toEqual({ ...fields, routes });
        }
      }
    },
  );

  test('keeps a profile for seven days', needs, async () => {
    const store = await open();
    const aged = (days) => saved({ uri: `/${days}`, time: Date.now() / 1000 - days * 86_400 });
    const old = aged(7.1);
    store.save([old, aged(6.9)]);
    expect(await names(store)).toEqual(['/6.9']);
    expect(await store.get(old.id)).toBeNull();
  });

  test('is empty after clear, and goes on', needs, async () => {
    const store = await open();
    store.save(requests('/a'));
    await store.clear();
    expect(await names(store)).toEqual([]);
    store.save(requests('/b'));
    expect(await names(store)).toEqual(['/b']);
  });

  test('refuses a profile of a newer format by name', needs, async () => {
    const store = await open();
    const newer = saved({ tickwork: { version: '9.0.0', format: 2 } });
    store.save([newer]);
    await expect(store.get(newer.id)).rejects.toThrow(/has format 2.*Upgrade Tickwork/);
  });
});

describe('in Redis', { tags: 'server' }, () => {
  async function open(limits) {
    const client = new Redis(redis.url);
    return { client, store: await inRedis(given(client), { ...DEFAULT_LIMITS, ...limits }) };
  }

  test.each([1, 2])(
    'a store of format %i opens, and takes new profiles after its own',
    async (format) => {
      const { client, store } = await open({ storeDays: Infinity });
      const sample = new URL(`../samples/redis-${format}.json`, import.meta.url);
      for (const command of JSON.parse(readFileSync(sample))) await client.call(...command);
      const next = saved({ uri: '/next' });
      store.save([next]);
      const listed = await store.list({ limit: 9 });
      expect(listed.map(({ name }) => name)).toEqual(['/books/7', '/next']);
      expect((await store.get(listed[0].id)).routes).toHaveLength(3);
    },
  );

  test('a route table goes with its last profile, and a profile that has lost it says so', async () => {
    const { client, store } = await open({ storeBytes: 20_000 });
    let last;
    for (let turn = 0; turn < 100; turn++) {
      store.save([(last = withTable([{ uri: `/${turn}/${'x'.repeat(2000)}` }]))]);
      await store.list({ limit: 1 });
    }
    expect((await client.hvals('{tickwork}:routes')).join('').length).toBeLessThan(20_000);
    await client.del('{tickwork}:routes');
    expect(await store.get(last.id)).toMatchObject({
      routes: [],
      gaps: [{ what: expect.stringContaining('route table') }],
    });
  });
});
