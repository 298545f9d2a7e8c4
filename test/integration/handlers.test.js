// The names and places of handlers and middleware, and whose code a line is.
import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, marked, startApp } from '../support/app.js';
import { project, scratchFolder, writeFiles } from '../support/folder.js';

const stepsOf = ({ timelineData }) =>
  timelineData.map(({ kind, description, file, line }) => ({ kind, description, file, line }));

describe.each(
  [['express'], ['express4'], ['express4', 'express-async-errors']].map((args) => [args]),
)('%s', (args) => {
  const at = (marker) => marked('handlers/express.cjs', marker);
  const byPlace = (marker) => `handlers/express.cjs:${at(marker).line}`;
  let app;
  beforeAll(async () => (app = await startApp('handlers/express.cjs', { args })));
  afterAll(() => app.stop());

  test.each([
    ['/published', 'showBook', 'published'],
    ['/home-made', 'showBook', 'home-made'],
    ['/arrow', 'showBook', 'arrow'],
    ['/bound', 'list', 'bound'],
    ['/chain', 'showBook', 'chain'],
    ['/helper', 'findBook', 'helper'],
    ['/inline', byPlace('inline'), 'inline'],
    ['/early/named', 'showEarly', 'early-named'],
    ['/early/inline', byPlace('early-inline'), 'early-inline'],
  ])('%s is handled by %s, in the profile and the route table', async (uri, name, marker) => {
    const { profile } = await app.visit(uri);
    expect(profile).toMatchObject({ route: uri, controller: name, handler: at(marker) });
    expect(profile.routes).toContainEqual(
      expect.objectContaining({ uri, action: name, ...at(marker) }),
    );
  });

  test("each step has its place, and a library's is named by its package", async () => {
    expect(stepsOf((await app.visit('/published')).profile)).toEqual([
      { kind: 'middleware', description: 'cookie-parser', ...at('library') },
      { kind: 'middleware', description: 'signIn', ...at('published') },
      { kind: 'handler', description: 'showBook', ...at('published') },
    ]);
  });

  test("a sub-app's prefix is in the route", async () => {
    expect((await app.visit('/shops/main/books/3')).profile).toMatchObject({
      route: '/shops/:shop/books/:id',
      middleware: ['cookie-parser'],
    });
  });

  test('what `use` mounts at a path is the handler, unless it passes the request on', async () => {
    const { profile } = await app.visit('/graphql');
    expect(profile).toMatchObject({
      route: '/graphql',
      controller: 'showBook',
      handler: at('graphql'),
      middleware: ['cookie-parser', 'signIn'],
    });
    expect(stepsOf(profile).map(({ kind }) => kind)).toEqual([
      'middleware',
      'middleware',
      'handler',
    ]);
    const passed = (await app.visit('/guarded')).profile;
    expect([passed.route, passed.controller, passed.handler]).toEqual([undefined, null, undefined]);
  });

  test.each(['', 'stack', 'message'])(
    "a failed query is one entry, at the query's line (printed: %j)",
    { tags: 'server' },
    async (print) => {
      const { log } = (await app.visit(`/then?print=${print}`)).profile;
      expect(log).toMatchObject([{ level: 'error', ...at('then'), exception: at('then') }]);
    },
  );

  test("an error that is logged and then passed on is one entry, with the user's words", async () => {
    expect((await app.visit('/logged')).profile.log).toMatchObject([
      { message: 'No ink', ...at('logged'), context: { logged: 'Printing failed' } },
    ]);
  });
});

test.each([
  ['fastify', 'fastify', ['onRequest: @fastify/cookie', 'preHandler: signIn']],
  ['koa', 'koa', ['@koa/bodyparser', 'signIn']],
  ['hono', 'hono', ['hono', 'signIn']],
  ['hono', 'hono46', ['hono46', 'signIn']],
])('%s (%s) names and places its steps', async (framework, name, middleware) => {
  const at = (marker) => marked('handlers/others.js', `${framework}-${marker}`);
  // The one line hooks the Hono that the working folder has under that name.
  const cwd = name === framework ? fixture('') : scratchFolder();
  if (name !== framework) {
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(
      fixture(`../node_modules/${name}`),
      join(cwd, 'node_modules', framework),
      'junction',
    );
  }
  const app = await startApp('handlers/others.js', { args: [framework, name], cwd });
  onTestFinished(() => app.stop());

  const { profile } = await app.visit('/books/3');
  expect(profile).toMatchObject({
    route: '/books/:id',
    controller: 'showBook',
    handler: at('named'),
  });
  expect(profile.middleware.slice(0, 2)).toEqual(middleware);
  expect(stepsOf(profile)).toContainEqual({
    kind: 'middleware',
    description: middleware[1],
    ...at('middleware'),
  });
  expect(profile.routes).toContainEqual(
    expect.objectContaining({ uri: '/books/:id', action: 'showBook', ...at('named') }),
  );
  const inline = (await app.visit('/inline')).profile;
  expect(inline.handler).toEqual(at('inline'));
  expect(inline.controller).toMatch(new RegExp(`handlers/others.js:${at('inline').line}$`));
});

describe('TypeORM under --enable-source-maps', () => {
  let app;
  beforeAll(
    async () => (app = await startApp('handlers/typeorm.cjs', { node: ['--enable-source-maps'] })),
  );
  afterAll(() => app.stop());

  test.each(['missing', 'not-found'])("the error of /%s is at the user's line", async (name) => {
    const place = marked('handlers/typeorm.cjs', name);
    expect((await app.visit(`/${name}`)).profile.log).toMatchObject([{ exception: place }]);
  });

  test("the manager's own reloads in `save` are no duplicates", async () => {
    const { profile } = await app.visit('/save');
    expect(profile.databaseSelects).toBeGreaterThan(3);
    expect(profile.findings.filter(({ kind }) => /duplicate|n-plus/.test(kind))).toEqual([]);
  });
});

describe("MikroORM, which copies the driver's error", { tags: 'server' }, () => {
  let app;
  beforeAll(async () => (app = await startApp('handlers/mikro-orm.js')));
  afterAll(() => app.stop());

  test.each(['returned', 'second', 'with-detail', 'own'])(
    "the error of /%s is at the user's line",
    async (name) => {
      const place = marked('handlers/mikro-orm.js', name);
      expect((await app.visit(`/${name}`)).profile.log).toMatchObject([{ exception: place }]);
    },
  );
});

test(
  "a Prisma client in an `output` folder is not the user's code",
  { tags: 'server' },
  async () => {
    const cwd = project({
      'schema.prisma': `
      generator client {
        provider = "prisma-client-js"
        output   = "./generated"
      }
      datasource db {
        provider = "postgresql"
      }
      model pg_am {
        amname String @id
        @@map("no_such_table")
      }`,
      'app.cjs': `
      const { PrismaPg } = require('@prisma/adapter-pg');
      const { PrismaClient } = require('./generated');
      const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: process.env.TEST_POSTGRES_URL }) });
      const app = require('express')().use(require('tickwork').tickwork());
      app.get('/', async () => await prisma.pg_am.findMany());
      const server = app.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`,
    });
    execFileSync(process.execPath, [fixture('../node_modules/prisma/build/index.js'), 'generate'], {
      cwd,
    });
    const app = await connect(launch(['app.cjs'], { cwd }));
    onTestFinished(() => app.stop());
    const place = { file: join(cwd, 'app.cjs'), line: 6 };
    expect((await app.visit('/')).profile).toMatchObject({
      databaseQueries: [{ ...place, model: 'pg_am' }],
      log: [{ exception: place }],
    });
  },
);

test.each([
  ['the option', { OPTIONS: '{"ownCode":["@acme/shop"]}' }, true],
  ['the variable, with a whole scope', { TICKWORK_OWN_CODE: 'other, @acme/*' }, true],
  ['neither', {}, false],
])("`ownCode` makes a package's lines the user's: %s", async (_, env, isOwn) => {
  const script = 'node_modules/@acme/shop/server.cjs';
  const cwd = writeFiles(scratchFolder(), {
    [script]: `
      const load = require('node:module').createRequire(${JSON.stringify(fixture('serve.js'))});
      const app = load('express')().use(load('tickwork').tickwork(JSON.parse(process.env.OPTIONS ?? '{}')));
      app.get('/', function home(req, res) { console.log('Hello'); res.end(); });
      const server = app.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`,
  });
  const app = await connect(launch([script], { cwd, env }));
  onTestFinished(() => app.stop());
  const place = { file: join(cwd, script), line: 4 };
  expect((await app.visit('/')).profile).toMatchObject(
    isOwn
      ? { controller: 'home', handler: place, log: [place] }
      : { controller: '@acme/shop', log: [{ file: null }] },
  );
});

test('a path in place of a package name is refused', async () => {
  const started = launch([fixture('handlers/express.cjs'), 'express'], {
    env: { TICKWORK_OWN_CODE: './src' },
  });
  expect((await started.closed).code).toBe(1);
  expect(started.stderr).toContain(
    'TICKWORK_OWN_CODE must list package names, and "./src" is none',
  );
});
