// Tickwork beside packages, flags and paths that it has no say in.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, specifierOf } from '../support/app.js';
import { project } from '../support/folder.js';

const SERVE = `import { listen, serveActions } from ${specifierOf('serve.js')};`;
const SHOP = `import express from 'express';
import pg from 'pg';
import { tickwork } from 'tickwork';
const pool = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL });
const app = express().use(tickwork());
app.get('/stack', async (req, res) => {
  await pool.query('select 1');
  res.json(new Error('out of stock').stack);
});
app.get('/fail', async (req, res) => {
  await pool.query('select 2');
  [1].forEach(() => {
    throw new Error('no such book');
  });
});
const server = app.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));
`;

async function start(cwd, ...args) {
  const app = await connect(launch(args, { cwd }));
  onTestFinished(() => app.stop());
  return app;
}

test.each([
  ['error-callsites', "require('error-callsites')"],
  ['a frozen Error', 'Object.freeze(Error)'],
  ['a stack limit of 1', 'Error.stackTraceLimit = 1'],
  ["the app's own formatter", 'Error.prepareStackTrace = (e, s) => `${e}\\n    at ${s[0]}`'],
])(
  'beside %s, stacks stay text and queries have their lines',
  { tags: 'server' },
  async (_, setUp) => {
    // Express's `depd` assigns to `Error` as it loads.
    const cwd = project({ 'set-up.cjs': `require('express'); ${setUp}`, 'app.js': SHOP });
    const app = await start(cwd, '-r', './set-up.cjs', 'app.js');
    for (let turn = 0; turn < 3; turn++) {
      const { text, profile } = await app.visit('/stack');
      expect(JSON.parse(text)).toMatch(/^Error: out of stock\n +at /);
      expect(profile.databaseQueries).toMatchObject([{ file: join(cwd, 'app.js'), line: 7 }]);
    }
  },
);

const ODD = 'my shop (old) 100% %20 #1 café 本';

function compiled(cwd) {
  const flags = ['--ignoreConfig', '--noCheck', '--module', 'esnext', '--sourceMap'];
  const tsc = fixture('../../node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, `${ODD}.ts`, ...flags, '--outDir', 'out'], { cwd });
  return `out/${ODD}.js`;
}

test.each([
  ['an ES module', 'js', () => [`${ODD}.js`]],
  ['CommonJS', 'cjs', () => [`${ODD}.cjs`]],
  ['tsx', 'ts', () => ['--import', 'tsx', `${ODD}.ts`]],
  ['tsc', 'ts', (cwd) => [compiled(cwd)]],
])(
  'in %s, a path with odd characters is the file of queries and errors',
  { tags: 'server' },
  async (_, type, args) => {
    const source =
      type === 'cjs' ? SHOP.replace(/import (.*) from (.*);/g, 'const $1 = require($2);') : SHOP;
    const cwd = project({ [`${ODD}.${type}`]: source }, ODD);
    const app = await start(cwd, ...args(cwd));
    const { id, profile } = await app.visit('/fail');
    const file = join(cwd, `${ODD}.${type}`);
    expect(profile.databaseQueries).toMatchObject([{ file, line: 11 }]);
    expect(profile.log).toMatchObject([{ exception: { file, line: 13 } }]);
    const { lines } = await app.debug(`${id}/source?list=log&index=0`);
    expect(lines).toContain("    throw new Error('no such book');");
  },
);

test("a call from a library's background timer is no request's, but its other calls are", async () => {
  const cwd = project({
    'node_modules/metrics/index.cjs': `
      exports.count = (url) => setTimeout(() => Promise.resolve(url + '/flush').then(fetch), 1).unref();
      exports.retry = (url) => setTimeout(() => Promise.resolve(url + '/retry').then(fetch), 1);`,
    'app.js': `${SERVE}
      import { once } from 'node:events';
      import { createServer } from 'node:http';
      import metrics from 'metrics/index.cjs';
      const sink = createServer((req, res) => res.end());
      await once(sink.listen(0, '127.0.0.1'), 'listening');
      const url = 'http://127.0.0.1:' + sink.address().port;
      serveActions({
        async work() {
          for (const send of [metrics.count, metrics.retry, () => setTimeout(() => fetch(url + '/own'), 1).unref()]) {
            send(url);
            await once(sink, 'request');
          }
        },
      });`,
  });
  const { profile } = await (await start(cwd, 'app.js')).visit('/work');
  expect(profile.httpRequests.map(({ request }) => new URL(request.url).pathname)).toEqual([
    '/retry',
    '/own',
  ]);
});

test("on Hono's server, the debug route prints no error, also behind a middleware that sets headers", async () => {
  const cwd = project({
    'app.js': `${SERVE}
      import { createAdaptorServer } from '@hono/node-server';
      import { Hono } from 'hono';
      import { secureHeaders } from 'hono/secure-headers';
      import { tickwork } from 'tickwork/hono';
      const app = new Hono().use(secureHeaders(), tickwork()).get('/', (c) => c.text('hello'));
      listen(createAdaptorServer(app));`,
  });
  const app = await start(cwd, 'app.js');
  for (let turn = 0; turn < 3; turn++) expect((await app.visit('/')).profile.uri).toBe('/');
  await app.stop();
  expect(app.stderr).toMatch(/^Tickwork: on, at \S+\n$/);
});
