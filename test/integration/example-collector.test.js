// The example in docs/architecture.md, compiled against the real kit and run on a small driver.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch } from '../support/app.js';
import { project } from '../support/folder.js';

const ROOT = fixture('../..');
const SERVER = join(ROOT, 'server-middleware');
const [, EXAMPLE] = /### A collector.*?```ts\n(.*?)```/s.exec(
  readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8'),
);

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

const APP = `import express from 'express';
import Client from 'shelf-db';
import { startCollectors } from '${SERVER}/discovery/index.ts';
import { tickwork } from '${SERVER}/index.ts';
import { shelfDb } from './collector.ts';
const client = new Client();
const app = express().use(tickwork());
startCollectors([shelfDb]);
app.get('/', async (req, res) => {
  await client.query('select $1, $2', [1, 2]);
  await client.query('wrong').catch(() => {});
  client.query('select $1', ['a'], (error, { rows }) => res.json(rows));
});
const server = app.listen(0, '127.0.0.1', () =>
  console.log('listening on http://127.0.0.1:' + server.address().port),
);`;

const exampleProject = () =>
  project({
    'collector.ts': EXAMPLE.replace("'../kit.ts'", `'${SERVER}/kit.ts'`),
    'tsconfig.json': JSON.stringify({
      extends: join(SERVER, 'tsconfig.json'),
      compilerOptions: { typeRoots: [join(ROOT, 'node_modules/@types')], rootDir: '/' },
      include: ['collector.ts'],
    }),
    'app.js': APP,
    'node_modules/shelf-db/package.json':
      '{"name":"shelf-db","version":"3.0.0","main":"lib/client.js"}',
    'node_modules/shelf-db/lib/client.js': CLIENT,
  });

test('the example collector passes the type checker', () => {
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
