// @module-tag server
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { auditText, readAuditText } from '../../profile/overview/audit.ts';
import { audit } from '../../server-middleware/api/audit/index.ts';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { rememberDatabase, unexplainable } from '../../server-middleware/recording/databases.ts';
import { History } from '../../server-middleware/storage/history.ts';
import { MemoryStore } from '../../server-middleware/storage/memory-store.ts';
import { connect, fixture, launch, marked } from '../support/app.js';
import { project, writeFiles } from '../support/folder.js';
import { query, saved } from '../support/profiles.js';
import { CLI } from '../support/run.js';
import { until } from '../support/until.js';

const SCHEMA = `audit_${process.pid}`;
const SOURCE = readFileSync(fixture('audit/app.js'), 'utf8');
const lineOf = (marker) => marked('audit/app.js', marker).line;
const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };

const admin = new pg.Client(process.env.TEST_POSTGRES_URL);
beforeAll(async () => {
  await admin.connect();
  await admin.query(`create schema ${SCHEMA}; set search_path = ${SCHEMA};
    create table users (id serial primary key, email text unique, is_admin boolean);
    create table orders (id serial primary key, user_id int, status text, placed_at timestamptz);
    create table follows (user_id int, follower_id int, primary key (user_id, follower_id));
    create table countries (code text); create table notes (id int); create table drafts (id int);
    insert into users (email) values ('a@shop.test'), ('b@shop.test');
    insert into orders (user_id, status) values (1, 'open'), (1, 'open'), (2, 'paid')`);
});
afterAll(() => admin.query(`drop schema ${SCHEMA} cascade`).finally(() => admin.end()));

async function serve(cwd, env) {
  const app = await connect(launch(['app.js'], { cwd, env: { SCHEMA, ...env } }));
  onTestFinished(() => app.stop());
  return app;
}

test('an audit finds what grown tables will need, changes nothing, and later finds it fixed', async () => {
  const cwd = project({ 'app.js': SOURCE });
  const env = { TICKWORK_STORE: join(cwd, 'store') };
  const cli = async (...args) => {
    const run = launch([CLI, ...args], { cwd, env });
    return { ...(await run.closed), stdout: run.stdout, stderr: run.stderr };
  };
  const overview = async (app) =>
    (await app.debug('overview')).findings.filter(({ kind }) =>
      /^(?:missing|unbounded)-/.test(kind),
    );

  let app = await serve(cwd, env);
  for (const path of ['orders', 'cancel', 'followers', 'notes', 'harmless', 'drafts']) {
    expect((await app.visit(`/${path}`)).response.status).toBe(200);
  }
  expect(await overview(app)).toEqual([]);
  await admin.query(`drop table drafts; insert into orders (user_id) values (9)`);

  const { findings, skipped, ...rest } = JSON.parse((await cli('audit', '--json')).stdout);
  expect(rest).toEqual({});
  const file = join(cwd, 'app.js');
  expect(findings.toSorted((a, b) => a.table.localeCompare(b.table))).toMatchObject([
    { kind: 'missing-index', file, line: lineOf('followers'), routes: ['GET /followers'] },
    { kind: 'unbounded-read', table: 'notes', line: lineOf('notes'), routes: ['GET /notes'] },
    {
      suggestedIndex: 'CREATE INDEX idx_orders_user_id_placed_at ON orders (user_id, placed_at);',
      routes: ['GET /cancel', 'GET /orders'],
      statements: [{ line: lineOf('cancel') }, { line: lineOf('orders') }],
    },
  ]);
  expect(skipped).toMatchObject([
    { line: lineOf('drafts'), reason: expect.stringMatching(/"drafts" does not exist/) },
  ]);
  expect((await admin.query('select from orders where user_id = 9')).rowCount).toBe(1);

  const stored = JSON.parse((await cli('overview', '--json')).stdout);
  expect(stored.findings.filter(({ suggestedIndex }) => suggestedIndex)).toHaveLength(2);
  expect(stored.silenced).toMatchObject([{ kind: 'unbounded-read', reason: 'there are 200' }]);

  await app.stop();
  expect(await cli('audit')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/cannot be reached.*--url/),
  });

  await admin.query(findings.find(({ table }) => table === 'orders').suggestedIndex);
  writeFiles(cwd, { 'app.js': SOURCE.replace('from notes', 'from notes limit 20') });
  app = await serve(cwd, env);
  // A process that has not reached the database yet can plan nothing, and so proves nothing.
  expect((await app.debug('audit', post)).planned).toEqual([]);
  expect((await overview(app)).map(({ fixed }) => fixed)).toEqual([false, false, false]);

  await app.visit('/notes');
  expect((await cli('audit')).stdout).toMatch(
    /^\d+ statements planned, 1 skipped\.\n\nFindings\n.*follows \(follower_id\)[^]*CREATE INDEX[^]*Fixed\n[^]*Skipped\n/,
  );
  expect((await overview(app)).map(({ title, fixed }) => [title, fixed]).sort()).toEqual([
    ['Missing index: follows (follower_id)', false],
    ['Missing index: orders (user_id, placed_at)', true],
    ['Unbounded read: all of notes', true],
  ]);
});

test('an audit reports its progress, and one that is cancelled lets go and stores nothing', async () => {
  const app = await serve(project({ 'app.js': SOURCE }));
  await app.visit('/followers');
  await app.visit('/notes');
  const audits = async () =>
    (
      await admin.query(
        `select pg_stat_clear_snapshot(); select from pg_stat_activity where query like 'EXPLAIN%follower_id%' and wait_event_type = 'Lock'`,
      )
    )[1].rowCount;
  await admin.query('begin; lock table follows');
  onTestFinished(() => admin.query('rollback'));

  const headers = { ...post.headers, accept: 'text/event-stream' };
  const response = await fetch(`${app.url}/__clockwork/audit`, { ...post, headers });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await reader.read()).value).toContain('event: progress\ndata: {"done":0,"total":2}');
  await until('the audit to wait for the lock', audits);
  await reader.cancel();
  await app.debug('status');
  await admin.query('rollback');

  // Audits take turns, so this one ends after the other has.
  const next = await app.debug('audit', { ...post, body: '{"filter":"/nothing"}' });
  expect(next).toMatchObject({ findings: [], planned: [] });
  expect((await app.debug('overview')).findings).toEqual([]);
});

test('the MCP tool finds a server on a path of its own, and reports its progress', async () => {
  const cwd = project({ 'app.js': SOURCE });
  const env = { TICKWORK_STORE: join(cwd, 'store'), DEBUG_PATH: '/debug' };
  const app = await serve(cwd, env);
  await (await fetch(`${app.url}/followers`)).text();
  await until('the save', async () => (await fetch(`${app.url}/debug/latest`)).json());
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp'], cwd, env }),
  );
  onTestFinished(() => client.close());
  const progress = [];
  const onprogress = (step) => progress.push(step);
  const { content } = await client.callTool(
    { name: 'audit_queries', arguments: {} },
    { onprogress },
  );
  expect(content[0].text).toContain('ON follows (follower_id);');
  expect(progress[0]).toMatchObject({ progress: 0, total: 1 });
});

test('a statement with no connection to plan it on is skipped, with the reason', async () => {
  const reason = 'Its engine gives no plan.';
  const settingsId = rememberDatabase(unexplainable('engine', 'prisma', reason));
  const ofEngine = (text) =>
    query(text, [1], { dialect: 'prisma', connection: 'engine', settingsId });
  const queries = [
    ofEngine('kite.findUnique({ where: { id: ? } })'),
    ofEngine('kite.create({ data: ? })'),
    query('select * from kites', [], { connection: 'by hand' }),
  ];
  const store = new MemoryStore(DEFAULT_LIMITS);
  store.save([saved({ queries })]);
  const { signal } = new AbortController();
  expect(
    await audit(new History(store), { filter: '', limit: 10, signal, onProgress() {} }),
  ).toMatchObject({
    findings: [],
    planned: [],
    skipped: [
      { statement: 'kite.findUnique({ where: { id: ? } })', reason },
      { statement: 'select * from kites', reason: expect.stringContaining('no connection') },
    ],
  });
});

test('the findings that an earlier release has stored are read whole', () => {
  const text = readFileSync(fixture('../samples/audit-1.json'), 'utf8');
  expect(JSON.parse(auditText(readAuditText(text)))).toEqual(JSON.parse(text));
});
