// @module-tag server
// The Redis store on a Redis whose memory is limited, and shared with the app.
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { reportedFaults } from '../../server-middleware/runtime/notices.ts';
import { RedisStore } from '../../server-middleware/storage/redis-store.ts';
import { givenClient } from '../../server-middleware/storage/redis/clients.ts';
import { saved } from '../support/profiles.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const MB = 1024 * 1024;
vi.spyOn(process.stderr, 'write').mockReturnValue(true);

async function start(policy, maxmemory = 8 * MB) {
  const server = await startRedis();
  const [redis, own] = [new Redis(server.url), new Redis(server.url)];
  onTestFinished(() => (redis.disconnect(), own.disconnect(), server.stop()));
  await redis.config('SET', 'maxmemory', maxmemory);
  await redis.config('SET', 'maxmemory-policy', policy);
  await own.ping();
  const open = () => new RedisStore(givenClient(own), DEFAULT_LIMITS);
  const store = open();
  const save = async (bytes, uri) => {
    const one = saved({ uri, requestData: 'x'.repeat(bytes) });
    store.save([one]);
    await store.list({ limit: 1 });
    return one;
  };
  const figure = async (name) => Number(new RegExp(`${name}:(\\d+)`).exec(await redis.info())[1]);
  const storedBytes = async () => (await redis.hvals('{tickwork}:profiles')).join('').length;
  return { redis, store, open, save, figure, storedBytes };
}

describe.each(['noeviction', 'allkeys-lru', 'volatile-ttl'])('under %s, the store', (policy) => {
  test("leaves the app's keys and room, and says so once", async () => {
    const { redis, open, save, figure, storedBytes } = await start(policy);
    await redis.set('session', 'kept', 'EX', 600);
    let last;
    for (let n = 0; n < 100; n++) last = await save(100_000);
    expect(await storedBytes()).toBeLessThan(0.8 * MB);
    expect((await open().get(last.id)).id).toBe(last.id);

    for (let n = 0; n < 40; n++) await redis.set(`cart:${n}`, 'x'.repeat(80_000));
    expect([await redis.get('session'), await figure('evicted_keys')]).toEqual(['kept', 0]);
    expect(reportedFaults()).toEqual([expect.stringContaining('maxmemory')]);
  });
});

test('the store shrinks by itself when the app fills Redis, and still serves new profiles', async () => {
  const { redis, store, save, figure, storedBytes } = await start('noeviction');
  for (let n = 0; n < 5; n++) await save(100_000);
  expect(await storedBytes()).toBeGreaterThan(400_000);
  await redis.config('SET', 'maxmemory', (await figure('used_memory')) - 500_000);
  await until('the store to leave', async () => (await redis.dbsize()) === 0);

  const heard = [];
  onTestFinished(store.watch(({ id }) => heard.push(id)));
  const { id } = await save(100);
  expect([(await store.get(id)).id, heard, await redis.dbsize()]).toEqual([id, [id], 0]);
});

test('a profile that is too large for Redis is never sent, and is listed in its place', async () => {
  const { store, save, figure } = await start('allkeys-lru');
  const all = [await save(10, '/a'), await save(7 * MB, '/large'), await save(10, '/b')];
  expect(await figure('total_net_input_bytes')).toBeLessThan(MB);
  const names = async (page) => (await store.list({ limit: 9, ...page })).map(({ name }) => name);
  expect(await names()).toEqual(['/a', '/large', '/b']);
  expect(await names({ limit: 1 })).toEqual(['/b']);
  expect(await names({ after: all[0].id, limit: 1 })).toEqual(['/large']);
  expect(await names({ after: all[1].id })).toEqual(['/b']);
  expect(await names({ before: all[1].id })).toEqual(['/a']);
});

test('where INFO is refused, the store takes 1 MB, and gives that up when Redis is full', async () => {
  const { redis, store, save, storedBytes } = await start('noeviction');
  await redis.acl('SETUSER', 'default', '-info');
  for (let n = 0; n < 30; n++) await save(100_000);
  expect(await storedBytes()).toSatisfy((bytes) => bytes > 0.8 * MB && bytes <= MB);
  await redis.config('SET', 'maxmemory', MB);
  const { id } = await save(100);
  expect([(await store.get(id)).id, await redis.dbsize()]).toEqual([id, 0]);
});

test.each(['meta', 'profiles', 'summaries', 'order', 'changes'])(
  'the count of bytes is right after Redis has evicted the key %s',
  async (key) => {
    const { redis, store, save, storedBytes } = await start('allkeys-lru', 0);
    for (let n = 0; n < 3; n++) await save(1000);
    await redis.del(`{tickwork}:${key}`);
    await save(1000);
    expect(Number(await redis.hget('{tickwork}:meta', 'bytes'))).toBe(await storedBytes());
    const listed = (await store.list({ limit: 9 })).map(({ id }) => id);
    expect(listed.sort()).toEqual((await redis.hkeys('{tickwork}:profiles')).sort());
  },
);
