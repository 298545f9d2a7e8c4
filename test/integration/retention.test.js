// @module-tag server
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startApp } from '../support/app.js';

describe.each([
  ['the default limits', {}],
  ['small limits', { limits: { entries: 2, stringBytes: 30, profileBytes: 5000 } }],
  ['a `keep` that stores nothing', { keep: 'status:5xx' }],
])('with %s', (_, options) => {
  let app;
  beforeAll(async () => {
    app = await startApp('secrets/retention.js', {
      node: ['--expose-gc'],
      args: [JSON.stringify(options)],
    });
  });
  afterAll(() => app.stop());
  const ask = async (path) => JSON.parse((await app.visit(path)).text);

  test("after a save and a collection, none of the app's objects is alive", async () => {
    expect(await ask('/objects')).toMatchObject({ error: { message: 'Refused' } });
    const { result } = await ask('/alive');
    expect(result.watched).toBeGreaterThan(50);
    expect(result.alive).toEqual([]);
  });

  test('nor is any while the request still runs', async () => {
    expect(await ask('/objectsWhileRunning')).toEqual({ result: [] });
  });

  test('no part of a text keeps the whole text alive', async () => {
    expect(await ask('/texts')).toEqual({ result: [] });
  });
});
