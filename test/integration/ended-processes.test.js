// A profile that was still pending when its process ended.
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { realTimers } from '../../server-middleware/runtime/time.ts';
import { EndingStore } from '../../server-middleware/storage/ending-store.ts';
import { FileStore } from '../../server-middleware/storage/file-store.ts';
import { thisProcess } from '../../server-middleware/storage/processes.ts';
import { RedisStore } from '../../server-middleware/storage/redis-store.ts';
import { givenClient } from '../../server-middleware/storage/redis/clients.ts';
import { launch } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { startPlainApp } from '../support/plain-app.js';
import { saved } from '../support/profiles.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';
import manifest from '../../package.json' with { type: 'json' };

const CLI = fileURLToPath(new URL(`../../${manifest.bin.tickwork}`, import.meta.url));
const ELSEWHERE = 'abc-1-1';

/** Each gives the store's place, a store there, and a way to make a heartbeat a minute old. */
const PLACES = {
  files() {
    const place = scratchFolder();
    const then = new Date(Date.now() - 60_000);
    const age = (key) => utimesSync(join(place, '.heartbeats', key), then, then);
    return { place, store: new FileStore(place, DEFAULT_LIMITS), age };
  },
  async Redis() {
    const { url, stop } = await startRedis();
    const client = new Redis(url);
    onTestFinished(() => (client.disconnect(), stop()));
    const age = (key) => client.hincrby('{tickwork}:meta', `heartbeat:${key}`, -60_000);
    return { place: url, store: new RedisStore(givenClient(client), DEFAULT_LIMITS), age };
  },
};

describe.each(Object.entries(PLACES))('in a store on %s, a pending profile', (kind, open) => {
  const needs = { tags: kind === 'Redis' ? ['server'] : [] };

  test('stays pending while its process lives, and ends when that is killed', needs, async () => {
    const { place } = await open();
    const [app, other] = await Promise.all([
      startPlainApp({ store: place }),
      startPlainApp({ store: place }),
    ]);
    const held = await fetch(`${app.url}/held`);
    held.text().catch(() => {});
    const id = held.headers.get('x-clockwork-id');
    await until('the pending profile', async () => (await other.debug('summaries')).length > 0);
    const stream = await fetch(`${other.url}/__clockwork/stream`);

    // As at a breakpoint. Windows has no such signal.
    if (process.platform !== 'win32') app.child.kill('SIGSTOP');
    const stopped = await other.debug(id);
    await app.stop('SIGKILL');
    expect(stopped.pending).toBe(true);

    let events = '';
    for await (const chunk of stream.body.pipeThrough(new TextDecoderStream())) {
      if ((events += chunk).includes('"processEnded":true')) break;
    }
    for (const ended of [
      await other.debug(id),
      ...(await other.debug('summaries')),
      await other.debug('latest'),
    ]) {
      expect([ended.id, ended.pending, ended.processEnded]).toEqual([id, undefined, true]);
    }
    const show = launch([CLI, 'show', 'latest', '--store', place]);
    await show.closed;
    expect(show.stdout).toMatch(/died[^]*The process ended/);
  });

  test(
    'from another machine ends when its heartbeats stop, and comes back with them',
    needs,
    async () => {
      const { store, age } = await open();
      const one = saved({ time: Date.now() / 1000 - 600, pending: true, processKey: ELSEWHERE });
      const justSaved = saved({ pending: true, processKey: 'abc-2-2' });
      store.save([one, justSaved]);
      await store.list({ limit: 1 });
      const states = async () =>
        (await new EndingStore(store).list({ limit: 2 })).map(({ pending }) => Boolean(pending));

      await store.beat(ELSEWHERE);
      expect(await states()).toEqual([true, true]);
      await age(ELSEWHERE);
      expect(await states()).toEqual([false, true]);
      await store.beat(ELSEWHERE);
      expect(await states()).toEqual([true, true]);
    },
  );

  test('makes its process send heartbeats, until it has finished', needs, async () => {
    const { store } = await open();
    const setInterval = vi.spyOn(realTimers, 'setInterval');
    onTestFinished(() => setInterval.mockRestore());
    const ending = new EndingStore(store);
    const one = saved({ pending: true });
    ending.save([one]);
    await ending.list({ limit: 1 });
    const [[tick]] = setInterval.mock.calls;
    tick();
    await until('the heartbeat', async () => (await store.beating()).includes(thisProcess()));

    const beat = vi.spyOn(store, 'beat');
    ending.save([saved({ id: one.id })]);
    tick();
    await ending.list({ limit: 1 });
    expect(beat).not.toHaveBeenCalled();
  });
});

test.runIf(process.platform === 'linux')(
  'a later process with the same pid does not keep a profile pending',
  async () => {
    const store = new EndingStore(PLACES.files().store);
    const one = saved({ pending: true, processKey: thisProcess().replace(/\d+$/, '1') });
    store.save([one]);
    expect((await store.get(one.id)).processEnded).toBe(true);
  },
);
