// The examples in docs/architecture.md, compiled against the real kits and run on small libraries.
// They import the sources by an absolute path. On Windows, Node wants a URL for that, and tsc takes none.
// @module-tag posix
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch } from '../support/app.js';
import { project } from '../support/folder.js';

const ROOT = fixture('../..');
const SERVER = join(ROOT, 'server-middleware');

function exampleUnder(heading) {
  const page = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8');
  const [, code] = /```ts\n(.*?)```/s.exec(page.slice(page.indexOf(`### ${heading}`)));
  return code.replace("'../", `'${SERVER}/`);
}

const CLIENT = `
  module.exports = class Client {
    address = 'shelf:1/books';
    query(sql, values, callback) {
      const answer = new Promise((resolve, reject) =>
        setTimeout(() => (sql === 'wrong' ? reject(new Error('No')) : resolve({ rows: values })), 1),
      );
      if (!callback) return answer;
      answer.then((result) => callback(null, result), callback);
    }
  };`;

// The package's entry loads the built core, and the examples need the one that they import from.
const APP = `import express from 'express';
import Client from 'shelf-db';
import { startCollectors } from '${SERVER}/discovery/index.ts';
import { connectMiddleware, startProfiler } from '${SERVER}/core.ts';
import { shelfDb } from './collector.ts';
const client = new Client();
const app = express().use(connectMiddleware(startProfiler({})));
startCollectors([shelfDb]);
app.get('/', async (req, res) => {
  await client.query('select $1, $2', [1, 2]);
  await client.query('wrong').catch(() => {});
  client.query('select $1', ['a'], (error, { rows }) => res.json(rows));
});
const server = app.listen(0, '127.0.0.1', () =>
  console.log('listening on http://127.0.0.1:' + server.address().port),
);`;

const ROUTER = `
  module.exports = class Router {
    async dispatch(route, context) {
      try {
        context.res.end(await route.handler(context));
      } catch (error) {
        this.fail(error, context);
      }
    }
    fail(error, { res }) {
      res.writeHead(500).end();
    }
  };`;

const WEB_APP = `import { createServer } from 'node:http';
import Router from 'shelf-web';
import { startCollectors } from '${SERVER}/discovery/index.ts';
import { connectMiddleware, startProfiler } from '${SERVER}/core.ts';
import { shelfWeb } from './adapter.ts';
const profile = connectMiddleware(startProfiler({}));
startCollectors([shelfWeb]);
function resetPassword(context) {
  context.user = { id: 7 };
  throw new Error('Too late');
}
const route = { pattern: '/reset/:token', handler: resetPassword };
const server = createServer((req, res) =>
  profile(req, res, () => new Router().dispatch(route, { req, res, params: { token: 'k9Xq2mVb' } })),
).listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`;

const exampleProject = () =>
  project({
    'collector.ts': exampleUnder('A collector'),
    'adapter.ts': exampleUnder('An adapter'),
    'tsconfig.json': JSON.stringify({
      extends: join(SERVER, 'tsconfig.json'),
      compilerOptions: { typeRoots: [join(ROOT, 'node_modules/@types')], rootDir: '/' },
      include: ['collector.ts', 'adapter.ts'],
    }),
    'app.js': APP,
    'web.js': WEB_APP,
    'node_modules/shelf-web/package.json':
      '{"name":"shelf-web","version":"2.0.0","main":"lib/router.js"}',
    'node_modules/shelf-web/lib/router.js': ROUTER,
    'node_modules/shelf-db/package.json':
      '{"name":"shelf-db","version":"3.0.0","main":"lib/client.js"}',
    'node_modules/shelf-db/lib/client.js': CLIENT,
  });

test('the examples pass the type checker', () => {
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', exampleProject()]);
  expect([String(stdout), status]).toEqual(['', 0]);
});

test('the example collector records values, rows, errors and lines', async () => {
  const cwd = exampleProject();
  const run = launch(['--import', 'tsx', 'app.js'], { cwd });
  onTestFinished(() => run.stop());
  const { text, profile } = await (await connect(run)).visit('/');

  expect(text).toBe('["a"]');
  const file = join(cwd, 'app.js');
  expect(profile.databaseQueries).toMatchObject([
    { query: 'select $1, $2', bindings: [1, 2], rows: 2, file, line: 10 },
    { query: 'wrong', error: { message: 'No' }, file, line: 11 },
    { query: 'select $1', bindings: ['a'], rows: 1, connection: 'shelf:1/books', file, line: 12 },
  ]);
});

test('the example adapter gives the route, the handler, the user and the error', async () => {
  const cwd = exampleProject();
  const run = launch(['--import', 'tsx', 'web.js'], { cwd });
  onTestFinished(() => run.stop());
  const { profile } = await (await connect(run)).visit('/reset/k9Xq2mVb');

  expect(profile).toMatchObject({
    route: '/reset/:token',
    uri: '/reset/[masked]',
    controller: 'resetPassword',
    timelineData: [{ kind: 'handler', description: 'resetPassword' }],
    authenticatedUser: { id: 7 },
    log: [{ level: 'error', message: 'Too late' }],
  });
});
