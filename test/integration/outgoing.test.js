import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { marked } from '../support/app.js';
import { range, startPair } from '../support/pair.js';
import { freePort } from '../support/ports.js';

let apps;
beforeAll(async () => {
  apps = await startPair('core/outgoing.js', { env: { CLOSED_PORT: await freePort() } });
});
afterAll(() => apps.stop());

const CLIENTS = ['fetch', 'http', 'axios', 'undici', 'undici5', 'undici6', 'cappedFetch'];

describe.each(CLIENTS)('%s', (client) => {
  const origin = marked('core/outgoing.js', client);

  test('a call lasts until its body has come, which the app still gets', async () => {
    const { text, profile } = await apps.visit(`/${client}?id=1`);
    expect(text).toBe('{"result":"one /stock?id=1"}');
    expect(profile.httpRequests).toMatchObject([
      {
        request: {
          method: 'GET',
          url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/stock\?id=1$/),
          headers: { 'x-from': ['shop'], authorization: ['[masked]'] },
        },
        response: { status: 201, headers: { 'x-shelf': ['top'] } },
        error: null,
        ...origin,
      },
    ]);
    expect(profile.httpRequests[0].duration).toBeGreaterThan(18);
    expect(profile.httpRequests[0].pending).toBeUndefined();
  });

  test('a refused connection and a response that is cut off are errors', async () => {
    const refused = await apps.visit(`/${client}?id=0`);
    expect(refused.profile.httpRequests).toMatchObject([
      { response: null, error: expect.stringMatching(/ECONNREFUSED/) },
    ]);
    const cutOff = await apps.visit(`/${client}?id=404`);
    expect(cutOff.profile.httpRequests).toMatchObject([
      { response: { status: 201 }, error: expect.any(String) },
    ]);
  });

  test('of 50 requests at once, each has its own call and no other', async () => {
    const visits = await Promise.all(range(50).map((id) => apps.on.visit(`/${client}?id=${id}`)));
    for (const [index, { profile }] of visits.entries()) {
      const url = expect.stringMatching(new RegExp(`id=${index + 1}$`));
      expect(profile.httpRequests).toMatchObject([
        { request: { url }, response: { status: 201 }, ...origin },
      ]);
    }
  });
});

test.each(['redirected', 'redirected5', 'redirectedFetch'])(
  '%s: a redirect that is followed on a shared socket stays with its request',
  async (client) => {
    const visits = await Promise.all(range(20).map((id) => apps.on.visit(`/${client}?id=${id}`)));
    const paths = visits.map(({ profile }) =>
      profile.httpRequests.map(({ request }) => request.url.split('/').at(-1)),
    );
    expect(paths).toEqual(range(20).map((id) => [`moved?id=${id}`, `stock?id=${id}`]));
  },
);

test('a call that reaches a profiled server links to its profile', async () => {
  const { response, profile } = await apps.visit('/itself');
  const link = profile.httpRequests[0].profile;
  expect(link).toMatchObject({ url: `${apps.on.url}/inner`, path: '/__clockwork/' });
  expect(profile.subrequests).toEqual([link]);
  expect(await apps.on.debug(link.id)).toMatchObject({ uri: '/inner' });
  expect(response.headers.get('x-clockwork-subrequest').split(';').map(decodeURIComponent)).toEqual(
    [link.id, link.url, link.path],
  );
});
