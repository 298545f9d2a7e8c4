import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PAGES } from '../../examples/bookshop/tour.ts';
import { compareProfiles } from '../../profile/compare.ts';
import { DEMO, startDemo } from '../support/demo.js';
import { scratchFolder } from '../support/folder.js';

/** A busy machine adds these to any request. */
const TIMING = ['pool-wait', 'event-loop-block', 'slow-query'];

let demo;
beforeAll(async () => (demo = await startDemo()));
afterAll(() => demo.stop());

const profileOf = async (path, init) => (await demo.visit(path, init)).profile;
const findings = (profile, kind) => profile.findings.filter((finding) => finding.kind === kind);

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

test('the search is slow, and its plan shows the full scan', async () => {
  const profile = await profileOf('/search?q=whale');
  const [{ index }] = findings(profile, 'slow-query')[0].entries;
  const headers = { 'content-type': 'application/json' };
  const plan = await demo.debug(`${profile.id}/explain`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ index }),
  });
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

test('with no Redis, the shop runs and says which pages are missing', async () => {
  const without = await startDemo({ PATH: scratchFolder() });
  onTestFinished(() => without.stop());
  expect(without.stdout).toContain('These pages are missing: /bestsellers /newsletter');
  expect((await without.visit('/books')).response.status).toBe(200);
});
