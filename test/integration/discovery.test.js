import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, marked, specifierOf, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';

const statusOf = async (app, name) =>
  (await app.debug('status')).collectors.find((each) => each.name === name);

describe.each([[[]], [['--import', 'tsx']]])(
  'drivers that are loaded inside a request %j',
  (node) => {
    const at = (marker) => marked('core/late-drivers.js', marker);
    let app;
    beforeAll(async () => {
      app = await startApp('core/late-drivers.js', {
        node,
        env: { CLOSED_PORT: await freePort() },
      });
    });
    afterAll(() => app.stop());

    test.each([
      ['pg', 'commonJs', 'select 1'],
      ['postgres', 'esModule', 'select 2'],
    ])(
      '%s is not loaded before the app loads it, and its first query is recorded',
      { tags: 'server' },
      async (name, path, query) => {
        expect(await statusOf(app, name)).toMatchObject({ state: 'unused' });
        expect((await app.visit(`/${path}`)).profile.databaseQueries).toMatchObject([
          { query, ...at(name) },
        ]);
        expect(await statusOf(app, name)).toMatchObject({ state: 'active' });
      },
    );

    test('a CommonJS file that is imported directly is hooked once, and leaves no gap', async () => {
      const { profile } = await app.visit('/commonJsEntry');
      expect(profile.events).toMatchObject([{ event: 'shelved' }]);
      expect(profile.gaps).toBeUndefined();
      expect(await statusOf(app, 'eventemitter2')).toMatchObject({ state: 'active' });
    });

    test("a CommonJS file with the name of another package's ES module is hooked once too", async () => {
      const { profile } = await app.visit('/commonJsIndex');
      expect(
        profile.timelineData.filter(({ description }) => /argon2/.test(description)),
      ).toMatchObject([{ description: 'argon2.hash', ...at('hash') }]);
      expect(profile.gaps).toBeUndefined();
      expect(await statusOf(app, '@node-rs/argon2')).toMatchObject({ state: 'active' });
    });

    test(
      'two majors of one driver are both recorded, and neither handshake is',
      { tags: 'server' },
      async () => {
        const { profile } = await app.visit('/twoMajors');
        expect(profile.redisCommands.map(({ reply }) => reply)).toEqual(['ioredis', 'ioredis5']);
        expect((await statusOf(app, 'ioredis')).versions.map((version) => version[0])).toEqual([
          '6',
          '5',
        ]);
      },
    );

    test('a query for which the pool gets no connection is recorded as failed', async () => {
      const { profile } = await app.visit('/unreachable');
      expect(profile.databaseQueries).toMatchObject([
        { query: 'select 3', error: { code: 'ECONNREFUSED' }, ...at('unreachable') },
      ]);
    });
  },
);

test(
  'the ESM and CommonJS copies of Tickwork share one recording and patch once',
  { tags: 'server' },
  async () => {
    const app = await startApp('core/two-copies.js');
    onTestFinished(() => app.stop());
    const { profile } = await app.visit('/');
    expect(profile.databaseQueries).toMatchObject([marked('core/two-copies.js', 'query')]);
    expect(profile.log).toMatchObject([marked('core/two-copies.js', 'log')]);
    expect(await app.debug('summaries')).toHaveLength(1);
  },
);

async function startIn(folder, code) {
  writeFileSync(
    join(folder, 'app.mjs'),
    `import { serveActions } from ${specifierOf('serve.js')};\n${code}`,
  );
  const app = await connect(launch(['app.mjs'], { cwd: folder }));
  onTestFinished(() => app.stop());
  return app;
}

test('the status finds an ES module before any request, and does not ask the inspector again', async () => {
  const app = await startApp('core/inspected.js');
  onTestFinished(() => app.stop());
  expect(await statusOf(app, 'postgres')).toMatchObject({ state: 'active' });

  const sessions = async () => JSON.parse((await app.visit('/sessions')).text).result;
  const before = await sessions();
  expect(before).toBeGreaterThan(0);
  await app.debug('status');
  expect(await sessions()).toBe(before);
});

test(
  "in pnpm's layout, a driver that only a dependency can see is found",
  { tags: 'server' },
  async () => {
    const folder = scratchFolder();
    const store = join(folder, 'node_modules/.pnpm');
    const driver = join(store, 'postgres@3/node_modules/postgres');
    const library = join(store, 'shop-db@1/node_modules/shop-db');
    cpSync(fixture('../node_modules/postgres3'), driver, { recursive: true });
    for (const made of [library, join(store, 'node_modules')]) mkdirSync(made, { recursive: true });
    writeFileSync(join(library, 'index.mjs'), "export { default } from 'postgres';");
    symlinkSync(driver, join(library, '../postgres'));
    symlinkSync(driver, join(store, 'node_modules/postgres'));
    symlinkSync(library, join(folder, 'node_modules/shop-db'));
    expect(readdirSync(join(folder, 'node_modules'))).not.toContain('postgres');

    const app = await startIn(
      folder,
      `import postgres from 'shop-db/index.mjs';
    const sql = postgres(process.env.TEST_POSTGRES_URL);
    serveActions({ query: () => sql\`select 1\` });`,
    );
    expect((await app.visit('/query')).profile.databaseQueries).toMatchObject([
      { query: 'select 1', line: 4 },
    ]);
  },
);

test('a version that is not as expected keeps working, and the status says why it is not recorded', async () => {
  const folder = scratchFolder();
  const pg = join(folder, 'node_modules/pg');
  mkdirSync(join(pg, 'lib'), { recursive: true });
  writeFileSync(
    join(pg, 'package.json'),
    '{"name":"pg","version":"99.0.0","main":"lib/client.js"}',
  );
  writeFileSync(join(pg, 'lib/client.js'), 'module.exports = class { ask() { return 42; } };');

  const app = await startIn(
    folder,
    "import Client from 'pg';\nserveActions({ ask: () => new Client().ask() });",
  );
  expect((await app.visit('/ask')).text).toBe('{"result":42}');
  expect(await statusOf(app, 'pg')).toMatchObject({
    state: 'unreachable',
    reason: expect.stringMatching(/99\.0\.0.*no (query|connect) method/),
  });
});
