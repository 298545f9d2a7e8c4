import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { marked } from '../support/app.js';
import { range, startPair } from '../support/pair.js';

const APP = 'core/http-clients.js';
const CLIENTS = [
  'got',
  'gotStream',
  'got11',
  'superagent',
  'stripe',
  'requiredStripe',
  'dataSource',
];

let apps;
beforeAll(async () => {
  apps = await startPair(APP);
});
afterAll(() => apps.stop());

describe.each(CLIENTS)('through %s', (client) => {
  const origin = marked(APP, client);

  test("a call has the user's line, and the app gets its answer or its error", async () => {
    const found = await apps.visit(`/${client}?id=7`);
    expect(found.text).toBe('{"result":{"id":7}}');
    expect(found.profile.httpRequests).toMatchObject([{ response: { status: 200 }, ...origin }]);
    expect(found.profile.gaps).toBeUndefined();

    const missing = await apps.visit(`/${client}?id=404`);
    expect(missing.text).toMatch(/Error"/);
    expect(missing.profile.httpRequests).toMatchObject([{ response: { status: 404 }, ...origin }]);
  });

  test('calls in a loop are an N+1 at the line of the loop', async () => {
    const { profile } = await apps.visit(`/${client}Loop`);
    expect(profile.findings.filter(({ kind }) => kind === 'http-n-plus-one')).toMatchObject([
      { count: 5, ...marked(APP, 'loop') },
    ]);
  });

  test('of 20 requests at once, each has its own call', async () => {
    const visits = await Promise.all(range(20).map((id) => apps.on.visit(`/${client}?id=${id}`)));
    expect(visits.map(({ profile }) => profile.httpRequests)).toMatchObject(
      range(20).map((id) => [{ response: { content: { id } }, ...origin }]),
    );
  });
});

test("through superagent's callback, and after it, a call has its own line", async () => {
  const { profile } = await apps.visit('/afterCallback?id=1');
  expect(profile.httpRequests).toMatchObject(
    ['end', 'inCallback', 'afterAwait'].map((marker) => marked(APP, marker)),
  );
});
