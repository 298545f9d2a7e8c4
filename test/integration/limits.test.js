import { once } from 'node:events';
import { request } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connect, launch, startApp } from '../support/app.js';
import { project } from '../support/folder.js';
import { until } from '../support/until.js';

const [KB, MB] = [1024, 1024 * 1024];
const node = ['--max-old-space-size=192', '--expose-gc'];

async function start(options = {}) {
  const started = await startApp('harm/limits.js', { node, args: [JSON.stringify(options)] });
  onTestFinished(() => started.stop());
  return started;
}

/** As the store has it. */
async function sizeOf(server, id) {
  return (
    await (await fetch(`${server.url}/__clockwork/${id}?packed=1&except=findings`)).arrayBuffer()
  ).byteLength;
}

let app;
beforeAll(async () => (app = await startApp('harm/limits.js', { node })));
afterAll(() => app.stop());

test('of 50,000 queries, 5,000 are kept and all are counted', async () => {
  const { profile } = await app.visit('/queries?id=50000');
  expect(profile.databaseQueries).toHaveLength(5000);
  expect(profile).toMatchObject({
    databaseQueriesCount: 50_000,
    databaseSelects: 50_000,
    dropped: { databaseQueries: 45_000 },
  });
  expect((await app.visit('/exact?id=6000')).profile).toMatchObject({
    databaseDuration: 12_000,
    databaseDeletes: 6000,
  });
});

test('long, wide and deep values are cut, and marked with their real size', async () => {
  const { profile } = await app.visit('/values');
  const [string, bytes, wide, deep] = profile.log.map(({ message }) => message);
  expect(string).toEqual({
    __type__: 'string',
    value: 'x'.repeat(10 * KB),
    size: 5e7,
    __omitted__: 5e7 - 10 * KB,
  });
  expect(bytes).toMatchObject({ __type__: 'bytes', size: 5e7, __omitted__: 5e7 - 10 * KB });
  expect(wide).toEqual([...Array(200).fill(0), { __type__: 'more', __omitted__: 1e6 - 200 }]);
  expect(JSON.stringify(deep)).toBe(`${'{"deep":'.repeat(10)}{"__omitted__":1}${'}'.repeat(10)}`);
  expect(profile.databaseQueries[0].query).toHaveLength(100 * KB);
  expect(profile.databaseQueries[0].querySize).toBe(1e6 + 9);
});

test.each([
  ['heavyValues', 'log'],
  ['heavyStatements', 'databaseQueries'],
])('%s: a profile stays within 16 MB, and keeps its entries', async (path, list) => {
  const server = await start();
  const id = (await fetch(`${server.url}/${path}`)).headers.get('x-clockwork-id');
  expect(await sizeOf(server, id)).toBeLessThanOrEqual(16 * MB);
  const profile = await server.debug(`${id}?only=${list},dropped`);
  expect(profile[list]).toHaveLength(4000);
  expect(profile.dropped).toBeUndefined();
  expect(JSON.stringify(profile[list].at(-1))).toMatch(/"shed"/);
});

test('when shedding values is not enough, entries go, and are counted', async () => {
  const server = await start({ limits: { profileBytes: 100 * KB } });
  const { id, profile } = await server.visit('/queries?id=3000');
  expect(await sizeOf(server, id)).toBeLessThanOrEqual(100 * KB);
  expect(profile.databaseQueries.length).toBeGreaterThan(100);
  expect(profile.databaseQueries.length + profile.dropped.databaseQueries).toBe(3000);
});

test('every query is listed or counted as dropped, also after a save has cut the list', async () => {
  const server = await start({ limits: { entries: 10, profileBytes: 4 * KB } });
  const { id, profile } = await server.visit('/overfull');
  expect(profile.databaseQueries.length).toBeLessThan(10);
  await server.visit('/again');
  const { databaseQueries, databaseQueriesCount, dropped } = await server.debug(id);
  expect(databaseQueriesCount).toBe(40);
  expect(databaseQueries.length + dropped.databaseQueries).toBe(40);
});

test('of a 1 GB upload, the app gets all and the profile 128 KB', async () => {
  const chunk = Buffer.alloc(MB, 'x');
  const sent = request(`${app.url}/upload`, { method: 'POST' });
  Readable.from(Array(1024).fill(chunk)).pipe(sent);
  const [response] = await once(sent, 'response');
  expect(JSON.parse(await text(response)).result).toBe(1024 * MB);
  const { requestData } = await app.debug(response.headers['x-clockwork-id']);
  expect(requestData).toEqual({
    __type__: 'string',
    value: 'x'.repeat(128 * KB),
    size: 1024 * MB,
    __omitted__: 1024 * MB - 128 * KB,
  });
});

test('a timer that runs forever is recorded for a while, and then holds on to nothing', async () => {
  const server = await start({ limits: { afterResponseMs: 5000, storeBytes: 1 } });
  const heap = async () => JSON.parse((await server.visit('/heap')).text).result;
  // The first visit loads the debug route's code, which is no part of the profile.
  await heap();
  const before = await heap();
  const { id } = await server.visit('/forever');
  const late = await until('a late entry', async () =>
    (await server.debug(id)).log.find(({ message }) => message === 'tick'),
  );
  expect(late.context).toBe(1);

  // The profile had 5 MB of values, and the store keeps only the newest profile.
  await until('the memory to be let go', async () => (await heap()).bytes < before.bytes + 2 * MB);
  const { ticks } = await heap();
  await until('more ticks', async () => (await heap()).ticks > ticks + 20);
  expect(await server.debug(id)).toBeNull();
});

test('by default, work is recorded for 10 s after the response', async () => {
  const server = await start();
  const { id } = await server.visit('/forever');
  await until(
    '11 s of ticks',
    async () => JSON.parse((await server.visit('/heap')).text).result.ticks > 550,
    60_000,
  );
  const { log, responseTime } = await server.debug(id);
  // An entry gets its time a moment after it is admitted. With no limit, the last would be at 11 s or later.
  expect(log.at(-1).time - responseTime).toSatisfy((seconds) => seconds > 5 && seconds < 10.5);
});

test('a fault inside Tickwork is contained, printed once, and shown in the profile and the status', async () => {
  const server = await start();
  const visits = [await server.visit('/fault'), await server.visit('/fault')];
  const { faults } = visits[0].profile;
  // The error's own message, "No text", could have quoted what was being recorded.
  expect(faults).toEqual([expect.stringMatching(/^A query .*: Error in .*\(limits\.js:\d+\)$/)]);
  expect(visits).toMatchObject(Array(2).fill({ text: '{"result":"served"}', profile: { faults } }));
  expect(await server.debug('status')).toMatchObject({ faults });
  await server.stop();
  expect(server.stderr.match(/could not be recorded/g)).toHaveLength(1);
});

test('a large profile, which is saved and read in turns, is whole, masked and in order', async () => {
  const server = await start();
  const { profile } = await server.visit('/bulk');
  expect(profile.databaseQueries.map(({ query }) => query.slice(0, 37))).toEqual(
    Array.from({ length: 40 }, (_, at) => `insert into t values ('[masked]', ${at + 10})`),
  );
  expect(profile).toMatchObject({ uri: '/bulk', responseBody: '{}' });
  expect(profile.faults).toBeUndefined();
  expect(profile.log).toMatchObject([{ context: { token: '[masked]' }, line: expect.any(Number) }]);
});

test('of 10,005 routes, 10,000 are listed and the rest are counted', async () => {
  const code = `
    import express from 'express';
    import { tickwork } from 'tickwork';
    const app = express().use(tickwork());
    const show = (req, res) => res.end();
    for (let at = 0; at < 10_005; at++) app.get('/things/' + at, show);
    const server = app.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`;
  const server = await connect(launch(['app.js'], { cwd: project({ 'app.js': code }) }));
  onTestFinished(() => server.stop());
  const { routes, dropped } = (await server.visit('/things/0')).profile;
  expect([routes.length, dropped]).toEqual([10_000, { routes: 5 }]);
});
