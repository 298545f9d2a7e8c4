import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { until } from '../support/until.js';

const STORES = { files: scratchFolder, Redis: () => `${process.env.TEST_REDIS_URL}/13` };
const TIMINGS = {
  clientMetrics: { waiting: 40, receiving: 2 },
  webVitals: { lcp: 300, cls: 0.01 },
};

async function start(env) {
  const app = await startApp('core/staging.js', { env });
  onTestFinished(() => app.stop());
  const load = async (path) => {
    const response = await fetch(app.url + path, { headers: { accept: 'text/html,*/*' } });
    const timing = response.headers.get('server-timing');
    const [, id, key] = /tickwork;desc=([\d-]+), tickwork-key;desc=(\w+)/.exec(timing);
    return { id, key };
  };
  const report = (id, body, headers) =>
    fetch(`${app.url}/__clockwork/${id}/timings`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  return { ...app, load, report };
}

describe.each(Object.keys(STORES))('with the %s store', (store) => {
  const needs = { tags: store === 'Redis' ? ['server'] : [] };

  test('reports add up, and outlast work after the response', needs, async () => {
    const app = await start({ TICKWORK_STORE: STORES[store]() });
    const { id, key } = await app.load('/late');
    await app.report(id, { key, ...TIMINGS });
    await app.report(id, { key, webVitals: { lcp: 500, inp: 16 } });
    await app.visit('/release');
    expect(await app.debug(id)).toMatchObject({
      clientMetrics: TIMINGS.clientMetrics,
      webVitals: { lcp: 500, cls: 0.01, inp: 16 },
      log: [{ message: 'After the response' }],
    });
  });

  test('another process takes the report, and both then serve it', needs, async () => {
    const env = { TICKWORK_STORE: STORES[store]() };
    const [first, second] = await Promise.all([start(env), start(env)]);
    const { id, key } = await first.load('/books');
    const before = await first.debug(id);
    expect((await second.report(id, { key, ...TIMINGS })).status).toBe(200);
    for (const app of [first, second]) {
      await until('the report', async () => (await app.debug(id)).webVitals);
      expect(await app.debug(id)).toEqual({
        ...before,
        ...TIMINGS,
        savedAt: expect.toSatisfy((at) => at > before.savedAt),
        pageReports: 1,
      });
      expect((await app.debug('summaries')).filter((row) => row.id === id)).toHaveLength(1);
    }
  });
});

test('a page that is still being sent may report', async () => {
  const app = await start();
  const { id, key } = await app.load('/held/1');
  await app.report(id, { key, ...TIMINGS });
  await app.visit('/release');
  await until('its end', async () => !(await app.debug(id)).pending);
  expect(await app.debug(id)).toMatchObject(TIMINGS);
});

test('only its own page may report on a profile, and the profile does not give the key away', async () => {
  const app = await start();
  const [own, other] = [await app.load('/quiet'), await app.load('/quiet')];
  const call = await app.visit('/quiet');
  expect(call.response.headers.get('server-timing')).not.toContain('tickwork-key');
  const profile = await app.debug(own.id);
  expect(JSON.stringify(profile)).not.toContain(own.key);

  const attempts = [
    [own.id, { key: other.key }],
    [own.id, { key: profile.pageKey }],
    [own.id, {}],
    [call.id, { key: own.key }],
    [own.id, { key: own.key }, { origin: 'http://other.example' }],
    [own.id, { key: own.key }, { 'x-forwarded-for': '203.0.113.9' }],
  ];
  for (const [id, body, headers] of attempts) {
    expect((await app.report(id, { ...body, ...TIMINGS }, headers)).status).toBe(403);
  }
  expect(await app.debug(own.id)).toEqual(profile);
});

test('a report has only known, bounded numbers, and there are 30 at most', async () => {
  const app = await start();
  const { id, key } = await app.load('/quiet');
  const wrong = [{ lcp: -1 }, { lcp: 1e9 }, { lcp: '5' }, { lcp: null }, { uri: 1 }, 'text', [1]];
  for (const webVitals of wrong) {
    expect((await app.report(id, { key, webVitals })).status).toBe(400);
  }
  const statuses = [];
  for (let lcp = 1; lcp <= 31; lcp++) {
    statuses.push((await app.report(id, { key, webVitals: { lcp } })).status);
  }
  expect(statuses).toEqual([...Array(30).fill(200), 429]);
  expect((await app.debug(id)).webVitals).toEqual({ lcp: 30 });
});

test('the toolbar is under 10 KB gzipped, and needs no login to load', async () => {
  const app = await start({ TICKWORK_PASSWORD: 'open sesame' });
  const { response, text } = await app.visit('/__clockwork/toolbar.js');
  expect(response.headers.get('content-type')).toBe('text/javascript; charset=utf-8');
  expect(gzipSync(text).length).toBeLessThan(10_000);
  const { id, key } = await app.load('/quiet');
  expect((await app.report(id, { key, ...TIMINGS })).status).toBe(403);
});
