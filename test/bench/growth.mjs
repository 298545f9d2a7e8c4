// Whether the heap stays flat over 100,000 requests, and whether cost grows in proportion to a
// request's size. Started by scripts/bench.mjs.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startApp } from '../support/app.js';
import { startPostgres, startRedis } from '../support/services.js';
import { median } from './median.mjs';

const STRETCHES = 10;
const STRETCH = 10_000;
/** Multiples of the 64 entries that may wait for a save, so that as many wait before as after. */
const SIZES = [384, 3840];
const ROUNDS = 5;

const ask = async (app, path) => (await fetch(app.url + path)).text();

async function soak(app) {
  let sent = 0;
  const client = async (until) => {
    while (sent < until) {
      if ((await ask(app, `/soak/${++sent}`)) !== 'ok') throw new Error(`Request ${sent} failed`);
    }
  };
  const table = {};
  for (let stretch = 1; stretch <= STRETCHES; stretch++) {
    await Promise.all(Array.from({ length: 8 }, () => client(stretch * STRETCH)));
    await sleep(500);
    table[sent] = { 'heap, MB': Number(((await ask(app, '/heap')) / 1024 ** 2).toFixed(1)) };
  }
  const last = await app.debug('latest');
  if (last.databaseQueries.length + last.redisCommands.length !== 2)
    throw new Error('Not recorded');
  console.log('\nThe heap after a collection, by the number of requests served');
  console.table(table);
}

/** Each size runs as many queries in all. The CPU time includes saving them and finding their N+1. */
async function proportion(app) {
  const weights = JSON.parse(await ask(app, `/weigh/${SIZES}`));
  const cpu = async () => Object.values(JSON.parse(await ask(app, '/cpu'))).reduce((a, b) => a + b);
  const heaps = new Map(SIZES.map((size, at) => [size, weights[at]]));
  const rounds = new Map(SIZES.map((size) => [size, []]));
  for (let round = -1; round < ROUNDS; round++) {
    for (const size of SIZES) {
      const before = await cpu();
      for (let run = 0; run < SIZES.at(-1); run += size) {
        const { profile } = await app.visit(`/queries/${size}`);
        if (profile.databaseQueries.length !== size) throw new Error('Not recorded');
      }
      const time = ((await cpu()) - before) / SIZES.at(-1);
      if (round >= 0) rounds.get(size).push(time);
    }
  }
  const row = (size) => ({
    'CPU, µs': Math.round(median(rounds.get(size))),
    'heap, bytes': Math.round(heaps.get(size) / size),
  });
  console.log('\nPer query, by the number of queries in a request');
  console.table(Object.fromEntries(SIZES.map((size) => [size, row(size)])));
}

const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
const store = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
const env = { TEST_POSTGRES_URL: postgres.url, TEST_REDIS_URL: redis.url, TICKWORK_STORE: store };
try {
  for (const measure of [proportion, soak]) {
    const app = await startApp('growth.js', { node: ['--expose-gc'], env });
    await measure(app).finally(() => app.stop());
  }
} finally {
  await Promise.all([postgres.stop(), redis.stop()]);
  rmSync(store, { recursive: true });
}
