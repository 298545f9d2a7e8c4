// @module-tag server
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { FAULTS, PAGES } from '../../examples/bookshop/tour.ts';
import { compareProfiles } from '../../profile/verdict/compare.ts';
import { launch } from '../support/app.js';
import { DEMO, startDemo } from '../support/demo.js';
import { scratchFolder } from '../support/folder.js';
import { until } from '../support/until.js';

/** A busy machine adds these to any request. */
const TIMING = ['pool-wait', 'event-loop-block', 'slow-query'];

let demo;
beforeAll(async () => {
  // The warehouse is another process, so the two need a store that they can share.
  const store = mkdtempSync(join(tmpdir(), 'tickwork-demo-'));
  demo = await startDemo({ TICKWORK_STORE: store });
  return () => demo.stop().then(() => rmSync(store, { recursive: true }));
});

const profileOf = async (path, init) => (await demo.visit(path, init)).profile;
const findings = (profile, kind) => profile.findings.filter((finding) => finding.kind === kind);

const post = (fields) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(fields),
});

function placeOf(name, text) {
  const file = join(DEMO, 'routes', name);
  return {
    file,
    line:
      readFileSync(file, 'utf8')
        .split('\n')
        .findIndex((line) => line.includes(text)) + 1,
  };
}

test('the N+1 page has one N+1, its fixed twin has none, and comparing them shows why', async () => {
  const [before, after] = [await profileOf('/books'), await profileOf('/books/fixed')];
  const kinds = (profile) =>
    profile.findings.map(({ kind }) => kind).filter((kind) => !TIMING.includes(kind));
  expect([kinds(before), kinds(after)]).toEqual([['n-plus-one'], []]);
  expect(findings(before, 'n-plus-one')).toMatchObject([
    { count: 20, ...placeOf('books.ts', 'FROM authors WHERE id') },
  ]);

  const { database, queries } = compareProfiles(before, after);
  expect([database.before.count, database.after.count]).toEqual([22, 2]);
  expect(queries[0]).toMatchObject({
    change: 'removed',
    shape: 'select name from authors where id = ?',
  });
});

test('every page of the tour opens, and the lookup that they share becomes a cache candidate', async () => {
  for (const { path } of PAGES) expect((await demo.visit(path)).response.status, path).toBe(200);
  expect(findings(await profileOf('/'), 'cache-candidate')).toMatchObject([
    placeOf('account.ts', 'FROM customers WHERE id'),
  ]);
  expect((await demo.debug('status')).faults).toEqual([]);
});

test('an audit finds the missing index and the unbounded read', async () => {
  for (const path of ['/reviews/1', '/reviewers']) await demo.visit(path);
  const headers = { 'content-type': 'application/json' };
  const audit = await demo.debug('audit', {
    method: 'POST',
    headers,
    body: '{"filter":"/review"}',
  });
  expect(audit.findings.map(({ title }) => title)).toEqual([
    'Missing index: reviews (book_id)',
    'Unbounded read: all of customers',
  ]);
});

test.each(FAULTS)('$path has the finding that it is named for', async ({ path }) => {
  const { id } = await demo.visit(path);
  const found = async () => findings(await demo.debug(id), path.split('/').at(-1))[0];
  expect((await until('the finding', found, 15_000)).file).toBe(join(DEMO, 'routes', 'faults.ts'));
});

test('the search is slow, and its plan shows the full scan', async () => {
  const profile = await profileOf('/search?q=whale');
  const [{ index }] = findings(profile, 'slow-query')[0].entries;
  const plan = await demo.debug(`${profile.id}/explain`, post({ index }));
  expect(JSON.stringify(plan)).toMatch(/Seq Scan on reviews[^{}]*"fullScan":true/);
});

test('the checkout fails with its cause, and leaves no transaction open', async () => {
  const profile = await profileOf('/checkout', { method: 'POST' });
  expect(profile.responseStatus).toBe(500);
  expect(profile.log.at(-1).exception.previous.message).toContain('stock_copies_check');
  expect(findings(profile, 'failed-query')).toHaveLength(1);
  expect(findings(profile, 'open-transaction')).toEqual([]);
});

test('the bestsellers ask Redis in turn', async () => {
  const expected = { count: 10, ...placeOf('bestsellers.ts', 'redis.hget') };
  expect(findings(await profileOf('/bestsellers'), 'serial-redis')).toMatchObject([expected]);
});

test('the shelf of bestsellers is a cache hit the second time', async () => {
  await profileOf('/bestsellers');
  const { cacheQueries } = await profileOf('/bestsellers');
  expect(cacheQueries[0]).toMatchObject({ type: 'hit', key: 'bookshop:shelf' });
});

test("a book's page links to the warehouse's profile of its call", async () => {
  const [call] = (await profileOf('/books/4')).httpRequests;
  const linked = await demo.debug(call.profile.id);
  expect(linked).toMatchObject({ uri: '/stock/4', databaseQueries: [{ bindings: [4] }] });
});

test('the newsletter adds a job, whose own profile has the mail', async () => {
  const [{ id }] = (await profileOf('/newsletter', { method: 'POST' })).queueJobs;
  const job = await until('the job', () => demo.debug(id).then((job) => job?.jobStatus && job));
  expect(job).toMatchObject({
    jobName: 'welcome',
    notifications: [{ to: ['customer@example.com'] }],
  });
});

test('the cart has a tab of its own, and signing in stores no password', async () => {
  expect(JSON.stringify((await profileOf('/cart')).userData)).toMatch(/"Cart".*Middlemarch/);
  const body = new URLSearchParams({ email: 'second@example.com', password: 'open sesame' });
  const login = await profileOf('/login', { method: 'POST', body });
  expect(login.sessionData.customerId).toBe(2);
  expect(JSON.stringify(login)).not.toContain('sesame');
});

test('the similar reviews block the event loop, and a CPU profile shows where', async () => {
  await demo.debug('cpu', post({ enabled: true }));
  const profile = await profileOf('/similar');
  await demo.debug('cpu', post({ enabled: false }));
  expect(findings(profile, 'event-loop-block')).toHaveLength(1);
  const own = profile.cpu.profile.nodes.filter(({ isUser }) => isUser);
  const { callFrame } = own.find((node) => node.callFrame.functionName === 'closestPair');
  // tsx runs the file as one line, so only its source map can give this one.
  expect(callFrame.url).toBe(join(DEMO, 'routes', 'reviews.ts'));
  const lines = readFileSync(callFrame.url, 'utf8').split('\n');
  expect(lines[callFrame.lineNumber]).toMatch(/^function closestPair/);
});

test('the report is a script with a profile of its own', async () => {
  const options = { cwd: DEMO, env: { TICKWORK_STORE: scratchFolder() } };
  const cli = 'node_modules/tickwork/dist/server/cli.mjs';
  const report = launch(
    [cli, 'run', '--', process.execPath, '--import', 'tsx', 'report.ts'],
    options,
  );
  expect((await report.closed).code).toBe(0);
  const show = launch([cli, 'show', 'latest'], options);
  await show.closed;
  expect(show.stdout).toMatch(/^command report.ts[^]*N\+1: 5 × select count/);
  // tsx connects to its watcher as it starts, which is no work of the script's.
  expect(show.stdout).not.toContain('not recorded');
});

test('with no Redis, the shop runs and says which pages are missing', async () => {
  const without = await startDemo({ PATH: scratchFolder() });
  onTestFinished(() => without.stop());
  expect(without.stdout).toContain('These pages are missing: /bestsellers /newsletter');
  expect((await without.visit('/books')).response.status).toBe(200);
});
