import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';

const at = (marker) => marked('core/express.js', marker);

describe.each(['express', 'express4'])('%s, mounted under /shop', (name) => {
  let app;
  beforeAll(async () => (app = await startApp('core/express.js', { args: [name] })));
  afterAll(() => app.stop());

  async function visit(path, init) {
    const response = await fetch(`${app.url}/shop${path}`, init);
    const id = response.headers.get('x-clockwork-id');
    const profile = id && (await (await fetch(`${app.url}/shop/__clockwork/${id}`)).json());
    return { response, profile };
  }

  test("the header names the debug route, with a proxy's prefix if there is one", async () => {
    expect((await visit('/a')).response.headers.get('x-clockwork-path')).toBe('/shop/__clockwork/');
    const { response } = await visit('/a', { headers: { 'x-forwarded-prefix': '/eu' } });
    expect(response.headers.get('x-clockwork-path')).toBe('/eu/shop/__clockwork/');
  });

  test('a mounted app has its whole pattern, in the profile and the route table', async () => {
    const { profile } = await visit('/admin/blue/report');
    expect(profile).toMatchObject({
      uri: '/shop/admin/blue/report',
      route: '/shop/admin/:team/report',
      controller: 'showReport',
    });
    expect(
      profile.routes.map(({ method, uri, action, middleware }) =>
        [method, uri, action.replace(/:\d+$/, ''), ...middleware].join(' '),
      ),
    ).toEqual([
      'GET /shop/admin/:team/report showReport',
      'ALL /shop/a any',
      'ALL /shop/b any',
      'GET /shop/skips core/express.js',
      'GET /shop/skips answer guard',
      'GET /shop/missing core/express.js',
      'GET /shop/throws core/express.js',
      'GET /shop/rejects core/express.js',
    ]);
  });

  test("next('route') is no error, and the handler is the one that answered", async () => {
    const { profile } = await visit('/skips');
    expect(profile).toMatchObject({ controller: 'answer', middleware: ['guard'], log: [] });
  });

  test('a thrown error is logged once, though Express prints it too; a 404 is a warning', async () => {
    expect((await visit('/throws')).profile.log).toMatchObject([
      { level: 'error', message: 'Thrown', ...at('thrown') },
    ]);
    expect((await visit('/missing')).profile.log).toMatchObject([
      { level: 'warning', message: 'No such book' },
    ]);
  });

  test('`ignore` leaves out a path with all below it, and a pattern', async () => {
    const ids = await Promise.all(
      ['/health', '/health/db', '/a/skip', '/healthy'].map(
        async (path) => (await visit(path)).profile?.uri,
      ),
    );
    expect(ids).toEqual([undefined, undefined, undefined, '/shop/healthy']);
  });
});

test('`ignore` as a function decides alone, and is told the default', async () => {
  const app = await startApp('core/express.js', { args: ['express', 'decide'] });
  onTestFinished(() => app.stop());
  const isRecorded = async (path) =>
    (await fetch(`${app.url}/shop${path}`)).headers.has('x-clockwork-id');
  const paths = ['/a', '/b', '/logo.png', '/chart.png'];
  expect(await Promise.all(paths.map(isRecorded))).toEqual([false, true, false, true]);
});

test('on Express 4 a rejection still ends the process, and its profile is saved with the error', async () => {
  const options = { args: ['express4'], env: { TICKWORK_STORE: scratchFolder() } };
  const crashing = await startApp('core/express.js', options);
  await expect(fetch(`${crashing.url}/shop/rejects`)).rejects.toThrow();
  expect(await crashing.closed).toEqual({ code: 1, signal: null });

  const app = await startApp('core/express.js', options);
  const profile = await (await fetch(`${app.url}/shop/__clockwork/latest`)).json();
  await app.stop();
  expect(profile).toMatchObject({
    aborted: true,
    log: [{ message: 'Rejected', ...at('rejected') }],
  });
});
