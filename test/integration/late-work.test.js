// Reading a profile saves it. What comes after that must join what was saved.
import { describe, expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { until } from '../support/until.js';

const at = (marker) => marked('core/late.js', marker);
const STORES = {
  memory: () => 'memory',
  files: scratchFolder,
  Redis: () => `${process.env.TEST_REDIS_URL}/9`,
};
const clear = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };

async function start(store) {
  const app = await startApp('core/late.js', { env: { TICKWORK_STORE: STORES[store]() } });
  onTestFinished(() => app.stop());
  return app;
}

/** The profile before and after the work that the route has left undone. */
async function visit(app, path) {
  const { id, profile: before } = await app.visit(path);
  await app.visit('/release');
  return { before, after: await app.debug(id) };
}

describe.each(Object.keys(STORES))('with the %s store', (store) => {
  const needs = { tags: store === 'Redis' ? ['server'] : [] };

  test(
    'a late query joins the earlier ones, with its line, and its secret masked',
    needs,
    async () => {
      const { before, after } = await visit(await start(store), '/entries?token=abcd1234');
      expect(before.databaseQueries).toMatchObject([{ bindings: ['early'], ...at('early') }]);
      expect(after).toEqual({
        ...before,
        savedAt: expect.toSatisfy((at) => at > before.savedAt),
        sources: expect.any(Object),
        databaseQueries: [
          before.databaseQueries[0],
          expect.objectContaining({ bindings: ['[masked]'], ...at('late') }),
        ],
        databaseQueriesCount: 2,
        databaseSelects: 2,
        databaseDuration: 3,
      });
    },
  );

  test('a span, a view and an error that were saved already are still kept up', needs, async () => {
    const app = await start(store);
    const span = await visit(app, '/span');
    expect(span.before.timelineData.at(-1)).toMatchObject({ description: 'slow', pending: true });
    expect(span.after.timelineData.at(-1).pending).toBeUndefined();

    const view = await visit(app, '/view');
    expect(view.before.viewsData[0].duration).toBe(0);
    expect(view.after.viewsData[0].duration).toBeGreaterThan(0);

    const { log } = (await visit(app, '/thrown')).after;
    expect(log.map(({ message }) => message)).toEqual(['after the error', 'Thrown']);
  });
});

test.each(['memory', 'files'])(
  'late work does not bring back a profile that was cleared from the %s store',
  async (store) => {
    const app = await start(store);
    await app.visit('/entries');
    await app.debug('clear', clear);
    await app.visit('/release');
    expect((await app.debug('summaries')).map(({ name }) => name)).toEqual(['/release']);
    expect((await app.debug('status')).faults).toEqual([]);
  },
);

test('a request whose client left before the middleware ran is aborted, not pending for good', async () => {
  const app = await start('memory');
  await (await fetch(`${app.url}/left`)).body.cancel();
  const profile = await until('its profile', () => app.debug('latest'));
  expect(profile).toMatchObject({
    uri: '/left',
    aborted: true,
    log: [{ message: 'nobody listens' }],
  });
});
