// `nuxt dev`, whose main thread proxies the app's requests to Nitro's worker.
import { execFile } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { MASKED } from '../../profile/value.ts';
import { until } from '../support/until.js';
import { barsOf, errorsOf, stepsOf, testPromises } from './support/promises.js';
import { CLI, installTickwork, useStack } from './support/stack.js';

const TOKEN = 'k3J9xQ2mZ7pL5vB8';
const MEMBER = 'server/middleware/member.js';
const HANDLER = 'server/api/books/[id].js';
const TOOLING = [
  '/_nuxt/@vite/client',
  '/_nuxt/pages/books/[id].vue',
  '/_nuxt/builds/meta/dev.json',
  '/_nitro/tasks',
  '/__nuxt_devtools__/client/',
];

/** The plugin can do nothing here, and must not record a request a second time. */
function addVitePlugin(folder, more = {}) {
  installTickwork(folder);
  const config = `
    import { tickwork } from 'tickwork/vite';
    export default { ...${JSON.stringify(more)}, compatibilityDate: '2026-01-01', telemetry: false, vite: { ...${JSON.stringify(more.vite)}, plugins: [tickwork()] } };`;
  writeFileSync(join(folder, 'nuxt.config.js'), config);
}

/** Nuxt 3 has its pages at the top of the app, unless it is told otherwise. */
const ON_NUXT_3 = {
  future: { compatibilityVersion: 4 },
  devtools: { enabled: false },
  // With a later Vite 6 than its own time's, it is refused its own pages.
  vite: { server: { fs: { strict: false } } },
};

describe.each([
  { name: 'Nuxt', hasChannels: true },
  { name: 'Nuxt 3.15', set: 'oldest', config: ON_NUXT_3 },
])('$name', ({ name, set, config, hasChannels }) => {
  /** Only the channels of a recent Nuxt give these steps their bars. */
  const traced = (...bars) => (hasChannels ? bars : []);
  const stack = useStack({
    name,
    set,
    app: 'nuxt',
    command: 'nuxt dev --host 127.0.0.1 --port $PORT',
    prepare: (folder) => addVitePlugin(folder, config),
    env: { NODE_OPTIONS: '--require ./far-peer.cjs' },
    // Nuxt listens at once, and shows a loading screen until it has built the server.
    isReady: ({ debug }) => debug('summaries').then(Array.isArray),
  });

  describe('a page', () => {
    testPromises(stack, { route: '/books/:id', compiles: true, tooling: TOOLING });
  });
  describe('a server route', () => {
    testPromises(stack, { path: '/api/books', route: '/api/books/:id' });
  });
  describe('a page that fetches a server route', () => {
    testPromises(stack, { path: '/shelf', route: '/shelf/:id', compiles: true, errorStatus: 200 });
  });

  test('middleware and the handler are steps, with the queries under the handler', async () => {
    const { profile } = await stack.visit('/api/books/8');
    expect(barsOf(profile)).toEqual([MEMBER, 'GET /api/books/:id']);
    expect(profile).toMatchObject({
      controller: HANDLER,
      handler: stack.marks.handler,
      middleware: [MEMBER],
    });
    expect(profile.databaseQueries[0].parent).toBe(1);
  });

  test("a call of the app's own route is a step, and not the handler", async () => {
    const { profile } = await stack.visit('/shelf/8');
    expect(barsOf(profile)).toEqual([
      MEMBER,
      'Render',
      ...traced('useFetch'),
      MEMBER,
      'GET /api/books/:id',
    ]);
    expect(profile).toMatchObject({ controller: 'app/pages/shelf/[id].vue', middleware: [MEMBER] });
  });

  test('a secret in the URL is nowhere in the profile, nor is the header in which Nuxt repeats it', async () => {
    const { profile } = await stack.visit(`/reset/${TOKEN}?password=open%20sesame`);
    expect(profile).toMatchObject({ route: '/reset/:token', getData: { password: MASKED } });
    expect(JSON.stringify(profile)).not.toMatch(new RegExp(`${TOKEN}|sesame|x-nuxt-dev`));
  });

  test('a request that its route middleware redirects keeps its route', async () => {
    const { profile } = await stack.visit('/reset/expired');
    expect(profile).toMatchObject({ responseStatus: 302, route: '/reset/:token' });
    expect(stepsOf(profile)).toEqual([MEMBER, 'Render', ...traced('~/middleware/expired.js')]);
  });

  test('a path with no route has none, and no error', async () => {
    const { profile } = await stack.visit('/nowhere', { headers: { accept: 'text/html' } });
    expect([profile.responseStatus, profile.route]).toEqual([404, undefined]);
    expect(errorsOf(profile)).toEqual([]);
  });

  test("consola's line and a page's error have their lines, also behind the error page", async () => {
    const { profile } = await stack.visit('/reset/torn', { headers: { accept: 'text/html' } });
    expect(profile.route).toBe('/reset/:token');
    expect(barsOf(profile)).toContain('Render the error page');
    expect(profile.log).toMatchObject([
      { message: 'Resetting', level: 'warning', source: 'consola', ...stack.marks.logger },
      { message: 'Torn page', level: 'error', ...stack.marks['render-throw'] },
    ]);
  });

  test('an error that useAsyncData catches counts', async () => {
    const { profile } = await stack.visit('/reset/lost');
    expect(profile.responseStatus).toBe(200);
    expect(barsOf(profile)).toEqual(expect.arrayContaining(traced('useAsyncData form')));
    expect(errorsOf(profile)).toMatchObject([stack.marks['data-throw']]);
  });

  test("the log that Nuxt sends to the browser still names the user's file", async () => {
    const { text } = await stack.visit('/books/9');
    const values = JSON.parse(/data-nuxt-logs="[^"]*">(.*?)<\/script>/s.exec(text)[1]);
    const { filename } = values.find((value) => value?.filename);
    expect(values[filename]).toMatch(/books\.ts$/);
  });

  test('the debug route judges the real peer, whatever a client claims to be', async () => {
    const ask = (query) =>
      fetch(`${stack.url}/__clockwork/summaries${query}`, {
        headers: { 'x-forwarded-for': '127.0.0.1' },
      });
    expect((await ask('')).status).toBe(200);
    const refusal = await ask('?from=afar');
    expect([refusal.status, await refusal.text()]).toEqual([
      403,
      expect.stringContaining('192.0.2.1'),
    ]);
  });

  test('a request can be replayed', async () => {
    const { id, profile } = await stack.visit('/api/books/8');
    expect(profile.serverAddress).toBe(stack.url);
    await promisify(execFile)(process.execPath, [CLI, 'replay', id], { cwd: stack.folder });
    expect(await stack.debug('latest')).toMatchObject({ replayOf: id, responseStatus: 200 });
  });

  test('the worker that follows an edit records too, and one that was cut off is saved', async () => {
    const stalled = fetch(`${stack.url}/api/stall`).catch(() => {});
    const findStalled = async () =>
      (await stack.debug('summaries')).find((each) => each.name === '/api/stall');
    await until('the stalled request', findStalled);
    appendFileSync(join(stack.folder, HANDLER), "console.log('Edited');\n");
    await stalled;

    const { profile } = await until(
      'the next worker',
      async () => {
        const visit = await stack.visit('/api/books/8');
        return stack.output.includes('Edited') && visit.profile && visit;
      },
      60_000,
    );
    expect(profile).toMatchObject({ route: '/api/books/:id', databaseQueriesCount: 6 });
    await until('the stalled request to have ended', async () => !(await findStalled()).pending);
  });

  test("it prints the panel's address once, and that the Vite plugin does nothing", () => {
    expect(stack.output.match(/^Tickwork: .*/gm)).toEqual([
      `Tickwork: on, at ${stack.url}/__clockwork/app`,
      expect.stringContaining('do nothing under Nuxt'),
    ]);
  });
});
