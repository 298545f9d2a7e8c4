// @module-tag server
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, launch } from '../support/app.js';
import { project, writeFiles } from '../support/folder.js';
import { CLI } from '../support/run.js';

const SHOP = `const express = require('express');
const pg = require('pg');
const db = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL, allowExitOnIdle: true });
db.on('connect', (client) => client.query("set time zone 'UTC'"));
const ask = (column, id) => db.query(\`select \${column} from pg_am where oid > $1\`, [id]);
async function list() {
  await ask('oid', 0);
  // LIST
}
const app = express().get('/books/:id', async (req, res) => {
  await ask('amtype', req.params.id);
  // ROUTE
  res.end();
});
module.exports = { app, list, ask, end: () => db.end() };
`;
const LOOP = "for (const id of [1, 2, 3]) await ask('amname', id);";
const suite = (start) => `${start}
test('lists', async () => {
  await shop.list();
  await shop.list();
});
test('serves', async () => {
  const server = shop.app.listen(0, '127.0.0.1');
  await new Promise((resolve) => server.on('listening', resolve));
  const url = \`http://127.0.0.1:\${server.address().port}/books/\`;
  for (let id = 0; id < 5 + (process.pid % 3); id++) await fetch(url + id, { headers: { connection: 'close' } });
  server.close();
});
test('adds', () => {});
`;
const FILES = {
  'package.json': '{}',
  'shop.js': SHOP,
  'shop.test.js': suite(
    "const { test } = require('node:test'); const shop = require('./shop.js');",
  ),
};
const NODE_TEST = ['--', process.execPath, 'shop.test.js'];
const testsOf = (file) => ({
  [`${file} > adds`]: {},
  [`${file} > lists`]: { queries: { 'select oid from pg_am where oid > ?': 2 } },
  [`${file} > serves`]: { queries: { 'select amtype from pg_am where oid > ?': 1 } },
});

async function check(cwd, args, env) {
  const own = { NODE_ENV: 'test', VITEST: '', GITHUB_ACTIONS: '', TICKWORK_STORE: 'history' };
  const run = launch([CLI, 'check', ...args], { cwd, env: { ...own, ...env } });
  return { ...(await run.closed), stdout: run.stdout, stderr: run.stderr };
}
const baselineIn = (cwd) => readFileSync(join(cwd, 'tickwork.baseline.json'), 'utf8');

test('a suite passes until it does more, and then fails on the line', async () => {
  const cwd = project(FILES);
  const plant = (code) => writeFiles(cwd, { 'shop.js': SHOP.replace('// LIST', code) });
  expect(await check(cwd, NODE_TEST)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('There is no baseline'),
  });
  expect((await check(cwd, ['--update', ...NODE_TEST])).code).toBe(0);
  expect(JSON.parse(baselineIn(cwd))).toEqual({
    format: 1,
    findings: {},
    routes: {},
    tests: testsOf('shop.test.js'),
  });
  expect(existsSync(join(cwd, 'history'))).toBe(false);

  plant(LOOP);
  const summary = join(cwd, 'summary.md');
  const github = {
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: join(cwd, '..'),
    GITHUB_STEP_SUMMARY: summary,
  };
  const failed = await check(cwd, ['--json', '--runs', '2', ...NODE_TEST], github);
  const where = {
    test: 'shop.test.js > lists',
    statement: 'select amname from pg_am where oid > ?',
    file: 'shop.js',
    line: 8,
    before: 0,
    after: 6,
  };
  expect(failed.code).toBe(1);
  expect(JSON.parse(failed.stdout)).toMatchObject({
    regressions: [
      { kind: 'n-plus-one', ...where },
      { kind: 'queries', ...where, total: { before: 2, after: 8 } },
    ],
    summary: { tests: 3, runs: 2 },
  });
  expect(failed.stderr).toContain('::error file=app/shop.js,line=8,title=New n-plus-one::');
  expect(readFileSync(summary, 'utf8')).toContain('`shop.js:8`');

  plant(`// tickwork-ignore n-plus-one: three at most\n${LOOP}`);
  expect(await check(cwd, NODE_TEST)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Check passed: 3 tests'),
  });
});

test('--update makes the folder of a --baseline', async () => {
  const cwd = project(FILES);
  const args = ['--update', '--baseline', 'ci/tickwork.baseline.json', ...NODE_TEST];
  expect((await check(cwd, args)).code).toBe(0);
  expect(JSON.parse(baselineIn(join(cwd, 'ci'))).tests).toEqual(testsOf('shop.test.js'));
});

test('a count that differs between runs is left out, and named', async () => {
  const counter = `const fs = require('fs'); if (!global.isCounted) fs.appendFileSync('runs', '.'); global.isCounted = true;
    for (let at = 0; at < fs.statSync('runs').size; at++) await db.query('select oid from pg_am for update');`;
  const cwd = project({ ...FILES, 'shop.js': SHOP.replace('// LIST', counter) });
  await check(cwd, ['--update', ...NODE_TEST]);
  const { code, stdout } = await check(cwd, NODE_TEST);
  expect(stdout).toMatch(
    /differ from run to run\n.*lists\n +4, 6 × select oid from pg_am for update/,
  );
  expect(code).toBe(0);
});

test('a failed command, an empty run and an unrecorded driver write no baseline', async () => {
  const cwd = project({
    'package.json': '{}',
    'node_modules/duckdb/package.json': '{"name":"duckdb","version":"1.0.0"}',
    'node_modules/duckdb/index.js': '',
    'duck.test.js': "require('duckdb'); require('node:test').test('reads', () => {});",
  });
  const update = (...args) => check(cwd, ['--update', '--', process.execPath, ...args]);
  expect((await update('-e', 'process.exit(7)')).code).toBe(7);
  expect(await update('-e', '0')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing was recorded'),
  });
  expect(await update('duck.test.js')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('duckdb is loaded'),
  });
  expect(existsSync(join(cwd, 'tickwork.baseline.json'))).toBe(false);
});

test("from a workspace's root, a server that is driven and then killed is checked by route", async () => {
  const server = `const { app } = require('./shop.js');
    app.use(require('tickwork').tickwork({ store: 'history', keep: 'time:>9000' }));
    const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));`;
  const drive = `const server = require('child_process').fork('server.js', { cwd: 'packages/api' });
    server.on('message', async (port) => { await fetch(\`http://127.0.0.1:\${port}/books/1\`); server.kill(); });`;
  const cwd = project({
    'package.json': '{"workspaces":["packages/*"]}',
    'packages/api/package.json': '{"name":"api"}',
    'packages/api/shop.js': SHOP,
    'packages/api/server.js': server,
    'drive.js': drive,
  });
  const args = ['--runs=1', '--', process.execPath, 'drive.js'];
  await check(cwd, ['--update', ...args]);
  expect(Object.keys(JSON.parse(baselineIn(cwd)).routes)).toEqual(['[api] GET /books/:id']);
  writeFiles(cwd, { 'packages/api/shop.js': SHOP.replace('// ROUTE', "await ask('amname', 0);") });
  const { code, stdout } = await check(cwd, args);
  expect(stdout).toMatch(
    /route \[api\] GET \/books\/:id: 1 → 2 queries\n +0 → 1 +select amname .* packages\/api\/shop.js:12\n/,
  );
  expect(code).toBe(1);
  expect(existsSync(join(cwd, 'packages/api/history'))).toBe(false);
});

test.each([
  [
    'Vitest',
    'shop.test.mjs',
    "import { test } from 'vitest'; import shop from './shop.js';",
    ['vitest/vitest.mjs', 'run', 'mjs', '--testTimeout=60000'],
  ],
  [
    'Jest',
    'shop.test.js',
    "const shop = require('./shop.js'); afterAll(shop.end);",
    ['jest/bin/jest.js', '--transform={}', '--testTimeout=60000'],
  ],
])('%s gives the same baseline', async (_, file, start, [runner, ...args]) => {
  const cwd = project({ ...FILES, [file]: suite(start) });
  const command = [process.execPath, fixture(`../node_modules/${runner}`), ...args];
  const { code, stderr } = await check(cwd, ['--update', '--', ...command]);
  expect(code, stderr).toBe(0);
  expect(JSON.parse(baselineIn(cwd)).tests).toEqual(testsOf(file));
});
