// @module-tag server
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MASKED } from '../../profile/value.ts';
import { marked, startApp } from '../support/app.js';
import { range } from '../support/pair.js';

const APP = 'beside/spans.js';

describe.each([
  ['no provider', 'never'],
  ['a provider that is set before Tickwork', 'before'],
  ['a provider that is set after Tickwork', 'after'],
  ['a provider that is set by a request', 'late'],
  ['a provider that samples nothing', 'unsampled'],
])("OpenTelemetry's spans, with %s", (_, when) => {
  let app;
  const resultOf = async (path) => JSON.parse((await app.visit(path)).text).result;
  beforeAll(async () => {
    app = await startApp(APP, { args: [when] });
    if (when === 'late') await app.visit('/register');
  });
  afterAll(() => app.stop());

  test('each is a bar of its request, and a query is not listed twice', async () => {
    const visits = await Promise.all(range(5).map((id) => app.visit(`/price?id=${id}`)));
    for (const { text, profile } of visits) {
      const id = JSON.parse(text).result;
      const data = { cart: id, password: MASKED };
      expect(profile.timelineData).toMatchObject([
        { description: 'Price', kind: 'span', data, ...marked(APP, 'price') },
        { description: `Tax of ${id}`, parent: 0, ...marked(APP, 'tax') },
      ]);
      expect(profile.timelineData.filter(({ pending }) => pending)).toEqual([]);
      expect(profile.databaseQueries).toMatchObject([{ parent: 0, bindings: [id] }]);
    }
  });

  test('the global provider stays with the app', async () => {
    if (when === 'never') return expect(await resultOf('/globals')).toEqual([]);
    await app.visit('/price?id=77');
    const exported = (await resultOf('/exported')).slice(-3);
    expect(exported).toEqual(when === 'unsampled' ? [] : ['SELECT', 'Tax of 77', 'Price']);
  });

  test('a failure, a named parent and a span that never ends are shown', async () => {
    const { text, profile } = await app.visit('/fail');
    expect(JSON.parse(text).error).toMatchObject({ class: 'RangeError' });
    expect(profile.timelineData).toMatchObject([
      { description: 'Outer' },
      { description: 'Inner', parent: 0, data: { exception: 'No stock', error: 'Refused' } },
      { description: 'Cassandra' },
      { description: 'Unended', pending: true },
    ]);
  });

  test('a span has the times that it was given', async () => {
    const { text, profile } = await app.visit('/past');
    const [{ start, duration }] = profile.timelineData;
    expect(duration).toBeCloseTo(7, 1);
    expect(start * 1000).toBeCloseTo(JSON.parse(text).result - 10, 1);
  });
});
