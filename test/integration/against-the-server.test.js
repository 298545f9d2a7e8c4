// @module-tag server
// The other side says what is right: each request's entries are held against the server's own log.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { MongoClient } from 'mongodb';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { fixture, launch } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { COUNT, SEED } from '../support/sequences.js';
import { startMariaDb, startMongoDb, startPostgres, startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const name = `at_once_${process.pid}`;
const tagsIn = (text) => text.match(/(?<!\d)70\d{7}(?!\d)/g) ?? [];
const requestOf = (tag) => Math.floor(tag / 1000);

async function runRequests(family, env) {
  const REPORT = join(scratchFolder(), 'report.json');
  const settings = JSON.stringify({ family, seed: SEED, count: COUNT, name });
  const app = launch([fixture('sequences/at-once.cjs'), settings], { env: { ...env, REPORT } });
  expect(await app.closed, app.stderr).toEqual({ code: 0, signal: null });
  return JSON.parse(readFileSync(REPORT, 'utf8'));
}

/** `log` has one text for each statement that the server ran. `isLogged` says which entries can be in it. */
function expectEntriesAsLogged(requests, log, isLogged = () => true) {
  const logged = log.flatMap(tagsIn);
  expect(logged.length).toBeGreaterThan(requests.length);
  for (const { title, number, entries, gaps, faults } of requests) {
    const what = `${title}, request ${number}, seed ${SEED}`;
    const seen = logged.filter((tag) => requestOf(tag) === number);
    const foreign = entries.filter(({ text }) =>
      tagsIn(text).some((tag) => requestOf(tag) !== number),
    );
    // A server may refuse a statement before it logs its values.
    const listed = entries
      .filter(({ text }) => isLogged(text))
      .flatMap(({ text, hasFailed }) =>
        tagsIn(text).filter((tag) => !hasFailed || seen.includes(tag)),
      );
    expect.soft({ foreign, gaps, faults }, what).toEqual({ foreign: [] });
    expect.soft(listed.toSorted(), what).toEqual(seen.toSorted());
  }
}

function expectSameCount(requests, log, pattern) {
  const listed = requests
    .flatMap(({ entries }) => entries)
    .filter(({ text }) => pattern.test(text));
  expect(listed.length, String(pattern)).toBeGreaterThan(0);
  expect(listed.length, String(pattern)).toBe(log.filter((line) => pattern.test(line)).length);
}

test("the queries of PostgreSQL's drivers and ORMs are those in its log", async () => {
  let output = '';
  const server = await startPostgres(undefined, (text) => (output += text));
  onTestFinished(() => server.stop());
  const ask = async (sql) => {
    const client = new pg.Client(server.url);
    await client.connect();
    await client.query(sql).finally(() => client.end());
  };
  await ask(`alter database postgres set log_statement = 'all'`);
  const requests = await runRequests('postgresql', { TEST_POSTGRES_URL: server.url });
  await ask(`select 'the end'`);
  await until('the log', () => output.includes('the end'));

  // An entry of the log has further lines, of which only the parameters belong to the statement.
  const entries = output.matchAll(
    /LOG: +(?:statement|execute [^:]*): (.*)(?:\n.*DETAIL: +[pP]arameters: (.*))?/g,
  );
  const log = Array.from(entries, ([, sql, parameters = '']) => `${sql} ${parameters}`);
  expectEntriesAsLogged(requests, log);
  for (const verb of [/^\W*begin/i, /^\W*commit/i, /^\W*rollback/i])
    expectSameCount(requests, log, verb);
});

test("the queries of MariaDB's drivers are those in its general log", async () => {
  const server = await startMariaDb();
  const admin = await mysql.createConnection(server.url);
  onTestFinished(() => admin.end().finally(server.stop));
  await admin.query(`set global log_output = 'TABLE', general_log = 1`);
  const requests = await runRequests('mysql', { TEST_MARIADB_URL: server.url });

  const [rows] = await admin.query(
    `select argument from mysql.general_log where command_type in ('Query', 'Execute')`,
  );
  const log = rows.map(({ argument }) => String(argument));
  expectEntriesAsLogged(requests, log);
  for (const verb of [/^\W*start transaction/i, /^\W*commit/i, /^\W*rollback/i])
    expectSameCount(requests, log, verb);
});

test("the queries of MongoDB's driver and of Mongoose are those in its profiler", async () => {
  const server = await startMongoDb();
  const client = new MongoClient(server.url);
  onTestFinished(() =>
    client
      .db(name)
      .dropDatabase()
      .then(() => client.close())
      .finally(server.stop),
  );
  const db = client.db(name);
  await db.createCollection('system.profile', { capped: true, size: 50e6 });
  await db.command({ profile: 2 });
  const requests = await runRequests('mongodb', { MONGODB_URL: server.url, KEEP_DATABASE: '1' });

  // The profiler leaves out the documents of an insert, and repeats a cursor's command for each batch.
  const operations = await db
    .collection('system.profile')
    .find({ op: { $nin: ['insert', 'getmore'] } })
    .toArray();
  const log = operations.map(({ command }) =>
    JSON.stringify({ ...command, lsid: 0, $clusterTime: 0 }),
  );
  expectEntriesAsLogged(requests, log, (text) => !/\.insert(?:One|Many)\(/.test(text));
});

test("the commands of Redis's clients are those that MONITOR shows", async () => {
  const server = await startRedis();
  const redis = new Redis(server.url);
  const monitor = await redis.monitor();
  onTestFinished(() => ([redis, monitor].forEach((each) => each.disconnect()), server.stop()));
  const log = [];
  monitor.on('monitor', (_time, args) => log.push(args.join(' ')));
  const requests = await runRequests('redis', { TEST_REDIS_URL: server.url });
  await redis.echo('the end');
  await until('the log', () => log.at(-1) === 'echo the end');

  expectEntriesAsLogged(requests, log);
  // Some clients send MULTI and EXEC by themselves. The profile then has them as the commands' batch.
  const multis = requests.reduce((sum, request) => sum + request.multis, 0);
  expect(multis).toBe(log.filter((line) => /^multi/i.test(line)).length);
});

test("the queries of SQLite's drivers are those that its engine traces", async () => {
  const TRACE = join(scratchFolder(), 'trace.log');
  const requests = await runRequests('embedded', { TRACE });
  const traced = requests.filter(({ title }) => /sqlite3/.test(title));
  expectEntriesAsLogged(traced, readFileSync(TRACE, 'utf8').split('\n'));

  // libSQL has no trace, so only the tags tell that each query is under its own request.
  for (const { number, entries } of requests.filter((request) => !traced.includes(request))) {
    const tags = entries.flatMap(({ text }) => tagsIn(text));
    expect(tags.filter((tag) => requestOf(tag) !== number)).toEqual([]);
  }
});
