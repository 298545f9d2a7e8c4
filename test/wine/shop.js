// The files of a workspace with one app, for Windows and for Linux.
import { ECHO_FILES } from '../support/echo.js';

export const SERVER = `import express from 'express';
import { listBooks, listShelves } from './routes/books.js';

const app = express();
app.get('/books', listBooks);
app.get('/shelves', listShelves);
app.get('/broken', (req, res) => res.json(req.query.missing.length));
app.get('/never', () => {});
app.get('/pid', (req, res) => res.json(process.pid));
const server = app.listen(Number(process.env.PORT ?? 0), '127.0.0.1', () => {
  console.log('listening on http://127.0.0.1:' + server.address().port);
});
`;

export const BOOKS = `import pg from 'pg';
import postgres from 'postgres';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, allowExitOnIdle: true });
const sql = postgres(process.env.DATABASE_URL);

export async function listBooks(req, res) {
  const books = [];
  for (const id of [1, 2, 3, 4]) books.push(...(await pool.query('select $1::int as id', [id])).rows);
  res.json(books);
}

export async function listShelves(req, res) {
  res.json(await sql\`select 1 as shelf\`);
}
`;

export const FIXED_BOOKS = BOOKS.replace(
  /for \(const id.*/,
  "books.push(...(await pool.query('select unnest($1::int[]) as id', [[1, 2, 3, 4]])).rows);",
);

/** It asks a server in another process too, and runs a script. It uses no `fetch`, which cannot connect under Wine 8. */
const SUITE = `import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { test } from 'node:test';
import { listBooks } from '../routes/books.js';

test('lists books', () => listBooks({}, { json() {} }));
test('counts', () => void execFileSync(process.execPath, ['scripts/count.js']));
test('serves', async () => {
  const server = spawn(process.execPath, ['server.js'], { env: { ...process.env, PORT: '0' } });
  const [url] = /http\\S+/.exec(await once(server.stdout, 'data'));
  for (const path of ['/shelves', '/books']) {
    const [response] = await once(get(url + path), 'response');
    await once(response.resume(), 'end');
  }
  server.kill();
  await once(server, 'close');
});
`;

export const FILES = {
  ...ECHO_FILES,
  // As Yarn writes it. The one that npm writes ends in a jump that Wine's cmd.exe cannot follow.
  'node_modules/.bin/echo-args.cmd': '@node "%~dp0\\..\\echo\\echo.js" %*\r\n',
  'apps/api/package.json': JSON.stringify({
    name: '@shop/api',
    type: 'module',
    scripts: { dev: 'node server.js', test: 'node --test test/books.test.js' },
  }),
  'apps/api/server.js': SERVER,
  'apps/api/test/books.test.js': SUITE,
  'apps/api/scripts/count.js':
    "import { listBooks } from '../routes/books.js';\nawait listBooks({}, { json() {} });\n",
  'apps/api/routes/books.js': BOOKS,
};

/** As Git checks them out on Windows. */
export function withCrlf(files) {
  return Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name,
      name.startsWith('apps/') ? text.replaceAll('\n', '\r\n') : text,
    ]),
  );
}
