import { describe, expect, onTestFinished, test } from 'vitest';
import { fixture, launch, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { until } from '../support/until.js';

const STORES = {
  memory: () => 'memory',
  files: scratchFolder,
  Redis: () => `${process.env.TEST_REDIS_URL}/12`,
};

async function start(keep, store = 'memory') {
  const env = { TICKWORK_KEEP: keep, TICKWORK_STORE: STORES[store]() };
  const app = await startApp('core/staging.js', { env });
  onTestFinished(() => app.stop());
  const headers = { 'content-type': 'application/json' };
  await app.debug('clear', { method: 'POST', headers, body: '{}' });
  const stored = async () => (await app.debug('summaries')).map(({ name }) => name);
  return { ...app, stored };
}

describe.each(Object.keys(STORES))('with the %s store', (store) => {
  const needs = { tags: store === 'Redis' ? ['server'] : [] };

  test('a profile is stored if it matches one of the filters', needs, async () => {
    const app = await start('queries:>3 | status:5xx', store);
    expect((await app.visit('/quiet')).profile).toBeNull();
    expect((await app.visit('/books')).profile.databaseQueries).toHaveLength(5);
    await app.visit('/broken');
    expect(await app.stored()).toEqual(['/books', '/broken']);
    expect((await app.debug('status')).keep).toBe('queries:>3 | status:5xx');
  });

  test('an error after the response has the whole profile stored', needs, async () => {
    const app = await start('has:errors', store);
    const { id, profile } = await app.visit('/late');
    expect(profile).toBeNull();
    await app.visit('/release');
    expect(await app.debug(id)).toMatchObject({
      uri: '/late',
      responseStatus: 200,
      headers: { host: [new URL(app.url).host] },
      log: [{ message: 'After the response' }],
    });
  });
});

test('a running request can be read, but is stored only if it matches at its end', async () => {
  const app = await start('queries:0');
  const response = await fetch(`${app.url}/held/1`);
  const id = response.headers.get('x-clockwork-id');
  expect(await app.debug(id)).toMatchObject({ pending: true, uri: '/held/1' });
  expect(await app.stored()).toEqual([]);
  await app.visit('/release');
  await response.text();
  await until('its end', async () => (await app.debug(id)) === null);
  expect(await app.stored()).toEqual([]);
});

test('a profile that was stored is kept up to date when it ceases to match', async () => {
  const app = await start('-has:errors');
  const { id } = await app.visit('/late');
  await app.visit('/release');
  expect((await app.debug(id)).log).toHaveLength(1);
});

test('a replay is stored whatever the filter', async () => {
  const app = await start('status:5xx');
  const { profile } = await app.visit('/quiet', { headers: { 'x-tickwork-replay-of': '1-2' } });
  expect(profile).toMatchObject({ uri: '/quiet', replayOf: '1-2' });
});

test.each([
  ['has:findings', 'has:findings is not known when a profile is saved'],
  ['time:>1 | -has:errors,findings', 'has:findings is not known'],
  ['is:pending', 'is:pending never holds'],
  ['time:fast', 'time: takes >100, <2s or 100-500, not "fast"'],
  ['time: >300', 'with no space before it'],
  ['tiem:>300', 'There is no key tiem:'],
  ['has:errors |', 'A filter is empty'],
])('%s is refused at start-up', async (keep, message) => {
  const run = launch([fixture('core/staging.js')], { env: { TICKWORK_KEEP: keep } });
  expect((await run.closed).code).toBe(1);
  expect(run.stderr).toContain('Tickwork: TICKWORK_KEEP cannot be used.');
  expect(run.stderr).toContain(message);
});

test('the option is checked when Tickwork is off, and quoted text is no key', async () => {
  const { tickwork } = await import('tickwork');
  expect(() => tickwork({ enabled: false, keep: 'has:findings' })).toThrow('the `keep` option');
  expect(tickwork({ enabled: false, keep: '"urn:a|b"' })).toBeTypeOf('function');
});
