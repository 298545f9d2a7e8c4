import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { History } from '../../server-middleware/storage/history.ts';
import { MemoryStore } from '../../server-middleware/storage/memory-store.ts';
import { query, saved } from '../support/profiles.js';

const USER = 'select * from users where id = $1';

async function kindsAfter(history, save) {
  history.store.save([save]);
  return (await history.profile(save.id)).findings.map(({ kind }) => kind);
}

test('findings follow the work that a profile does after its response', async () => {
  const history = new History(new MemoryStore(DEFAULT_LIMITS));
  const first = saved({ queries: [query(USER, [1])] });
  const again = (last) => saved({ id: first.id, queries: [query(USER, [1]), last] });
  expect(await kindsAfter(history, first)).toEqual([]);
  expect(await kindsAfter(history, again(query(USER, [1], { pending: true })))).toEqual([]);
  expect(await kindsAfter(history, again(query(USER, [1])))).toEqual(['duplicate-query']);
});

test("a profile's findings take in the profiles before it, and none after it", async () => {
  const history = new History(new MemoryStore(DEFAULT_LIMITS));
  const pages = ['/a', '/b', '/c'].map((route) => saved({ route, queries: [query(USER, [1])] }));
  history.store.save(pages);
  expect(await kindsAfter(history, pages[1])).toEqual([]);
  expect(await kindsAfter(history, pages[2])).toEqual(['cache-candidate']);
});
