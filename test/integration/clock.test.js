import { existsSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { startPair } from '../support/pair.js';
import { until } from '../support/until.js';

const at = (marker) => marked('core/clock.js', marker);
let apps;
beforeAll(async () => (apps = await startPair('core/clock.js')));
afterAll(() => apps.stop());

test('values are logged as they were at that moment, with their level and line', async () => {
  const { text, profile } = await apps.visit('/log');
  expect(text).toBe('{"result":true}');
  expect(profile.log).toMatchObject([
    { level: 'debug', message: { lines: [1] }, ...at('values') },
    { level: 'debug', message: { __type__: 'bigint', value: '10' } },
    { level: 'debug', message: 'a', context: null },
    { level: 'info', message: 'b', context: { id: 1 }, ...at('info') },
    { level: 'warning', message: 'c' },
    { level: 'error', message: 'd', exception: { type: 'RangeError', ...at('error') } },
  ]);
});

test('spans nest and last as long as their work, and an event that never ends says so', async () => {
  const { text, profile } = await apps.visit('/spans');
  expect(text).toBe('{"result":[1,2]}');
  const [load, outer, first, second, unended] = profile.timelineData;
  expect([outer.parent, first.parent, second.parent]).toEqual([undefined, 1, 1]);
  expect(first.duration).toBeGreaterThan(58);
  expect(outer.duration).toBeGreaterThanOrEqual(first.duration);
  expect(load.duration).toBeGreaterThanOrEqual(outer.duration);
  expect((first.end - first.start) * 1000).toBeCloseTo(first.duration, 1);
  expect(unended).toMatchObject({
    description: 'never ended',
    pending: true,
    end: profile.responseTime,
  });
});

test('a span throws what its work throws, and ends', async () => {
  const { text, profile } = await apps.visit('/failingSpan');
  expect(JSON.parse(text).error.message).toBe('No luck');
  expect(profile.timelineData[0].pending).toBeUndefined();
});

test("an event's name stays inside Server-Timing", async () => {
  const { response } = await apps.visit('/spans');
  expect(response.headers.get('server-timing')).toContain(';desc="Load _it___X-Injected: _", ');
  expect(response.headers.has('x-injected')).toBe(false);
});

test('the added headers stay within 1 KB', async () => {
  const { response, profile } = await apps.visit('/manyEvents');
  const ours = [...response.headers].filter(([name]) => /clockwork|server-timing/.test(name));
  const size = ours.map(([name, value]) => `${name}: ${value}\r\n`).join('').length;
  expect(size).toBeLessThanOrEqual(1024);
  expect(size).toBeGreaterThan(900);
  expect(profile.timelineData).toHaveLength(300);
});

test('clock.query counts like any other query', async () => {
  const { profile } = await apps.visit('/query');
  expect(profile).toMatchObject({
    databaseSelects: 1,
    databaseDeletes: 1,
    databaseSlowQueries: 1,
    databaseDuration: 250,
  });
  expect(profile.databaseQueries).toMatchObject([
    { bindings: [1], duration: 250, tags: ['slow'], ...at('query') },
    { error: { message: 'Locked' } },
  ]);
});

test('a deliberate loop is no finding', async () => {
  const repeats = async (path) =>
    (await apps.visit(path)).profile.findings.filter(({ kind }) => kind === 'n-plus-one');
  expect(await repeats('/loop?id=0')).toHaveLength(1);
  expect(await repeats('/loop?id=1')).toHaveLength(0);
});

test("a custom tab has Clockwork's form", async () => {
  expect((await apps.visit('/tab')).profile.userData).toEqual({
    Cart: {
      __meta: { title: 'Cart' },
      0: { Items: 2, __meta: { showAs: 'counters' } },
      1: { 0: { Book: 'Emma' }, __meta: { showAs: 'table', title: 'Lines' } },
    },
  });
});

test.each([
  [0, 'done', ['in the job']],
  [1, 'failed', ['in the job', 'No printer']],
])('clock.record gives work a profile of its own (%i: %s)', async (fails, jobStatus, messages) => {
  const { id, profile } = await apps.visit(`/job?id=${fails}`);
  const job = await apps.on.debug('latest?type[]=queue-job');
  expect(job).toMatchObject({ jobName: 'Nightly report', jobStatus, parent: { id } });
  expect(job.log.map(({ message }) => message)).toEqual(messages);
  expect(profile.log).toEqual([]);
});

test('work after the response is added to the profile', async () => {
  const { id } = await apps.visit('/late');
  const entry = await until('the late entry', async () => (await apps.on.debug(id)).log[0]);
  expect(entry.time).toBeGreaterThan((await apps.on.debug(id)).responseTime);
});

/** The milliseconds for which an app has waited for a processor. Only Linux tells them. */
function runQueueTime({ child }) {
  const file = `/proc/${child.pid}/schedstat`;
  return existsSync(file) ? Number(readFileSync(file, 'utf8').split(' ')[1]) / 1e6 : 0;
}

test('a blocked event loop is noticed, and only waits for a processor are taken off', async () => {
  // The watch of an app that has served a request may have begun before the first reading here.
  const app = await startApp('core/clock.js');
  onTestFinished(() => app.stop());
  const before = runQueueTime(app);
  const { profile } = await app.visit('/block');
  const waited = runQueueTime(app) - before;

  const [{ duration }] = profile.eventLoopBlocks;
  expect(duration + waited).toBeGreaterThanOrEqual(149);
  expect(duration).toBeLessThanOrEqual(profile.responseDuration + 1);
  expect(profile.findings.map(({ kind }) => kind)).toEqual(['event-loop-block']);
});

test("the debug route's own work is not blamed on a request, and gives way to the app", async () => {
  const app = await startApp('stores/app.js');
  onTestFinished(() => app.stop());
  for (let count = 0; count < 40; count++) await (await fetch(`${app.url}/loop/5000`)).text();
  const held = await fetch(`${app.url}/held`);

  // The first use loads the route, and this one works out the findings of 200,000 queries.
  let isListed = false;
  const listing = app.debug('summaries').finally(() => (isListed = true));
  let served = 0;
  for (; !isListed; served++) await (await fetch(`${app.url}/other.css`)).text();
  expect((await listing).filter(({ findings }) => findings?.warning)).toHaveLength(40);
  expect(served).toBeGreaterThan(10);

  await app.visit('/release');
  await held.text();
  expect((await app.debug(held.headers.get('x-clockwork-id'))).eventLoopBlocks).toBeUndefined();
});

test('a request that is still running is pending, and fills in', async () => {
  const response = await fetch(`${apps.on.url}/wait`);
  const id = response.headers.get('x-clockwork-id');
  expect(await apps.on.debug(id)).toMatchObject({
    pending: true,
    uri: '/wait',
    log: [{ message: 'waiting' }],
  });

  await apps.on.visit('/release');
  await response.text();
  const profile = await apps.on.debug(id);
  expect(profile.pending).toBeUndefined();
  expect(profile.responseStatus).toBe(200);
});
