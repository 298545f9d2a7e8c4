// @module-tag server
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, marked, startApp } from '../support/app.js';
import { project } from '../support/folder.js';
import { range } from '../support/pair.js';
import { freePort } from '../support/ports.js';
import { until } from '../support/until.js';

function compile(...flags) {
  const folder = project();
  const tsc = fixture('../../node_modules/typescript/bin/tsc');
  const options = [
    '--ignoreConfig',
    '--noCheck',
    '--module',
    'esnext',
    '--outDir',
    folder,
    ...flags,
  ];
  execFileSync(process.execPath, [tsc, fixture('origins/app.ts'), ...options], { cwd: folder });
  return join(folder, 'app.js');
}

test.each([
  ['tsx', () => ['--import', 'tsx', fixture('origins/app.ts')]],
  ['tsc, with a map beside the file', () => [compile('--sourceMap')]],
  ['tsc, with an inline map', () => [compile('--inlineSourceMap')]],
  ['tsc and --enable-source-maps', () => ['--enable-source-maps', compile('--sourceMap')]],
])('under %s, a query and an error have the lines that the user wrote', async (_, args) => {
  const app = await connect(launch(args()));
  onTestFinished(() => app.stop());
  const { profile } = await app.visit('/');
  expect(profile.databaseQueries).toMatchObject([marked('origins/app.ts', 'query')]);
  expect(profile.log).toMatchObject([{ exception: marked('origins/app.ts', 'throw') }]);
});

test("under Express, Vite's middleware is one step, and has no rows in the route table", async () => {
  const app = await startApp('origins/vite/express.js', { args: [project()] });
  onTestFinished(() => app.stop());
  const { profile } = await app.visit('/books/1');
  expect(profile.faults).toBeUndefined();
  expect(profile).toMatchObject({ middleware: ['vite'], routes: [{ uri: '/books/:id' }] });
});

test("under Vite, lines follow the user's edits, and module traffic is not listed", async () => {
  const root = project();
  cpSync(fixture('origins/vite'), root, { recursive: true });
  const app = await startApp('origins/vite/server.js', {
    args: [root],
    env: { NODE_ENV: '', PORT: await freePort() },
  });
  onTestFinished(() => app.stop());

  const file = join(root, 'page.ts');
  const { line } = marked('origins/vite/page.ts', 'query');
  const { text, profile } = await app.visit('/books');
  expect(text).toBe('Book 1');
  expect(profile.databaseQueries).toMatchObject([{ file, line }]);

  for (const path of ['/@vite/client', '/client.ts', '/client.ts?t=1']) {
    expect(await app.visit(path)).toMatchObject({ id: null, response: { status: 200 } });
  }

  writeFileSync(
    file,
    readFileSync(file, 'utf8')
      .replace('Book {', 'Book {\n  title: string;')
      .replace('select 1', 'select 2'),
  );
  const edited = await until('the reload', async () => {
    const visit = await app.visit('/books');
    return visit.text === 'Book 2' && visit.profile;
  });
  expect(edited.databaseQueries).toMatchObject([{ file, line: line + 1 }]);
});

describe('Next.js through `tickwork run`', () => {
  const page = (marker) => marked('origins/next/app/books/[id]/page.js', marker);
  const route = (marker) => marked('origins/next/app/api/book/route.js', marker);
  const cwd = fixture('origins/next');
  let app;
  beforeAll(async () => {
    const next = [process.execPath, fixture('../node_modules/next/dist/bin/next'), 'dev'];
    const command = [
      fixture('../../dist/server/cli.mjs'),
      'run',
      ...next,
      '-H',
      '127.0.0.1',
      '-p',
      String(await freePort()),
    ];
    const env = { NODE_ENV: '', NEXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1' };
    app = await connect(launch(command, { cwd, env }), /Local: +(\S+)[^]*Ready/);
  });
  afterAll(async () => {
    await app?.stop();
    rmSync(join(cwd, '.next'), { recursive: true, force: true, maxRetries: 5 });
  });

  test('a page has its pattern, and its query has the line in the page', async () => {
    const { text, profile } = await app.visit('/books/3');
    expect(text).toContain('<h1>Book 3</h1>');
    expect(profile).toMatchObject({
      route: '/books/[id]',
      databaseQueries: [{ bindings: ['3'], ...page('query') }],
    });
    const [script] = /\/_next\/static\/[^"]+/.exec(text);
    expect((await app.visit(script)).id).toBeNull();
  });

  test('a secret route parameter is masked', async () => {
    const { profile } = await app.visit('/reset/word');
    expect(profile).toMatchObject({ route: '/reset/[token]', uri: '/reset/[masked]' });
  });

  test("a page's error is logged with its line", async () => {
    const { profile } = await app.visit('/books/0');
    expect(profile.responseStatus).toBe(500);
    expect(profile.log.filter(({ exception }) => exception)).toMatchObject([
      { message: 'No such book', exception: { message: 'No such book', ...page('throw') } },
    ]);
  });

  test("through a bundled ORM, a query has the user's line, the first time and later", async () => {
    const origin = marked('origins/next/app/api/orm/route.js', 'drizzle');
    for (let count = 0; count < 3; count++) {
      expect((await app.visit('/api/orm')).profile.databaseQueries).toMatchObject([origin]);
    }
  });

  test('bundled drivers are seen through their channels, each call in its own request', async () => {
    const first = await app.visit('/api/book?id=0');
    // One of these opened the connections, whose handshakes are none of its commands.
    const soFar = [...(await app.debug(`${first.id}/previous`)), first.profile];
    const commands = soFar.flatMap(({ redisCommands }) => redisCommands);
    expect(commands.filter(({ command }) => command !== 'GET')).toEqual([]);

    const visits = await Promise.all(range(50).map((id) => app.visit(`/api/book?id=${id}`)));
    for (const [index, { profile }] of visits.entries()) {
      const id = String(index + 1);
      expect(profile.route).toBe('/api/book');
      expect(profile.databaseQueries).toMatchObject([
        { bindings: [id], rows: 1, ...route('mysql2') },
        { query: `select ${id}`, rows: 1 },
      ]);
      expect(profile.redisCommands).toMatchObject([
        { parameters: [`book:${id}`], ...route('ioredis') },
        { parameters: [`author:${id}`], ...route('redis') },
      ]);
      expect(profile.log).toMatchObject([{ message: `Found ${id}`, ...route('log') }]);
    }
    const { collectors } = await app.debug('status');
    expect(collectors.find(({ name }) => name === 'mysql2')).toMatchObject({
      state: 'limited',
      reason: expect.stringContaining('serverExternalPackages'),
    });
  });
});
