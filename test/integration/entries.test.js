// @module-tag server
// Entries off the main road: each is under its own request, and says what really happened.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createClient as createLibsql } from '@libsql/client';
import Bluebird from 'bluebird';
import { Redis } from 'ioredis';
import mariadb from 'mariadb';
import { MongoClient } from 'mongodb';
import mysql from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import { createClient } from 'redis';
import redis3 from 'redis3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { capture } from '../../server-middleware/testing/capture.ts';
import { connect, launch } from '../support/app.js';
import { project, scratchFolder } from '../support/folder.js';
import { CLI } from '../support/run.js';
import { startMongoDb } from '../support/services.js';
import { until } from '../support/until.js';

const { TEST_POSTGRES_URL, TEST_REDIS_URL, TEST_MARIADB_URL } = process.env;
const profileOf = async (work) => (await capture(work)).profiles[0];
const kindsOf = (profile) => findFindings(profile).map(({ kind }) => kind);

function poolFor() {
  const pool = new pg.Pool({ connectionString: TEST_POSTGRES_URL });
  onTestFinished(() => pool.end());
  return pool;
}

async function start(files, env) {
  const app = launch(['app.js'], { cwd: project(files), env });
  onTestFinished(() => app.stop());
  return connect(app);
}
const LISTEN = `.listen(0, '127.0.0.1', function () {
  console.log('listening on http://127.0.0.1:' + this.address().port);
});`;

test.each([
  ['then', (work) => Bluebird.resolve().then(work)],
  ['each', (work) => Bluebird.each([1], work)],
  ['join', (work) => Bluebird.join(Bluebird.delay(0), work)],
  [
    'a coroutine',
    Bluebird.coroutine(function* (work) {
      yield Bluebird.resolve();
      yield work();
    }),
  ],
])("work that Bluebird's %s runs in one turn stays with its request", async (_, later) => {
  const pool = poolFor();
  const turn = new Promise(setImmediate);
  const profiles = await Promise.all(
    [1, 2, 3].map((id) =>
      profileOf(() => turn.then(() => later(() => pool.query('select $1::int', [id])))),
    ),
  );
  expect(
    profiles.map(({ databaseQueries }) => databaseQueries.map(({ bindings }) => bindings[0])),
  ).toEqual([[1], [2], [3]]);
});

/** Each connects, and gives `subscribe(channel, listener)` and `end`. */
const SUBSCRIBERS = {
  async ioredis() {
    const client = new Redis(TEST_REDIS_URL);
    await once(client, 'ready');
    const subscribe = (channel, listener) =>
      client.on('message', (from) => from === channel && listener()).subscribe(channel);
    return { subscribe, end: () => client.quit() };
  },
  async redis() {
    const client = await createClient({ url: TEST_REDIS_URL }).connect();
    return {
      subscribe: (channel, listener) => client.subscribe(channel, listener),
      end: () => client.destroy(),
    };
  },
  async 'redis 3'() {
    const client = redis3.createClient(TEST_REDIS_URL);
    await once(client, 'ready');
    const subscribe = (channel, listener) =>
      new Promise((done) =>
        client.on('message', (from) => from === channel && listener()).subscribe(channel, done),
      );
    return { subscribe, end: () => client.end(true) };
  },
  async pg() {
    const client = new pg.Client(TEST_POSTGRES_URL);
    await client.connect();
    const subscribe = (channel, listener) =>
      client
        .on('notification', (sent) => sent.channel === channel && listener())
        .query(`listen ${channel}`);
    return { subscribe, end: () => client.end() };
  },
  'postgres.js'() {
    const sql = postgres(TEST_POSTGRES_URL);
    return { subscribe: sql.listen, end: () => sql.end() };
  },
};

describe.each(Object.keys(SUBSCRIBERS))('a subscriber of %s', (name) => {
  const channel = `parcels_${process.pid}`;
  async function hear(subscriber, pool) {
    const publisher = new Redis(TEST_REDIS_URL);
    let work;
    await subscriber.subscribe(channel, () => (work = pool.query(`select 'heard'`)));
    await Promise.all([pool.query(`notify ${channel}`), publisher.publish(channel, '1')]);
    await until('the message', () => Boolean(work));
    await Promise.all([work, publisher.quit()]);
  }
  const heardIn = ({ databaseQueries }) =>
    databaseQueries.filter(({ query }) => query.includes('heard'));

  test("keeps another request's messages out of the one that connected", async () => {
    const pool = poolFor();
    let subscriber;
    let hasHeard = false;
    const first = profileOf(async () => {
      const opened = await SUBSCRIBERS[name]();
      await opened.subscribe('others', () => {});
      subscriber = opened;
      await until('the other request', () => hasHeard);
    });
    await until('the subscriber', () => subscriber);
    onTestFinished(subscriber.end);
    await profileOf(() => hear(subscriber, pool));
    hasHeard = true;
    expect(heardIn(await first)).toEqual([]);
  });

  // One connection of postgres.js serves all of a pool's listeners, and cannot be told apart.
  if (name !== 'postgres.js') {
    test('gives its messages to the one request that has subscribed', async () => {
      const subscriber = await SUBSCRIBERS[name]();
      onTestFinished(subscriber.end);
      expect(heardIn(await profileOf(() => hear(subscriber, poolFor())))).toHaveLength(1);
    });
  }
});

test.each([
  ['mysql2', () => mysql.createConnection(TEST_MARIADB_URL)],
  ['mariadb', () => mariadb.createConnection(TEST_MARIADB_URL.replace('mysql:', 'mariadb:'))],
])('with %s, a query after USE names that database', async (_, open) => {
  const db = await open();
  onTestFinished(() => db.end());
  const { databaseQueries } = await profileOf(async () => {
    for (const sql of ['select 1', 'USE `information_schema`', 'select 2', 'use mysql', 'select 3'])
      await db.query(sql);
  });
  const reads = databaseQueries.filter(({ query }) => query.startsWith('select'));
  expect(reads.map(({ connection }) => connection.split('/').at(-1))).toEqual([
    'test',
    'information_schema',
    'mysql',
  ]);
});

test('on libSQL, a COMMIT that fails is followed by one ROLLBACK', async () => {
  const db = createLibsql({ url: `file:${scratchFolder()}/shop.db` });
  await db.executeMultiple(`create table authors (id integer primary key);
    create table books (author references authors deferrable initially deferred)`);
  const profile = await profileOf(async () => {
    const transaction = await db.transaction('write');
    await transaction.execute('insert into books values (9)');
    await transaction.commit().catch(() => transaction.rollback());
    transaction.close();
  });
  expect(profile.databaseQueries.map(({ query }) => query.split(' ')[0])).toEqual([
    'BEGIN',
    'insert',
    'COMMIT',
    'ROLLBACK',
  ]);
  expect(kindsOf(profile)).not.toContain('open-transaction');
});

test("MongoDB's bulk writes have their counts and failures, getters their value, and GridFS its line", async () => {
  const server = await startMongoDb();
  const client = new MongoClient(server.url);
  const db = client.db(`entries_${process.pid}`);
  onTestFinished(() =>
    db
      .dropDatabase()
      .then(() => client.close())
      .finally(server.stop),
  );
  const insert = (_id) => ({
    namespace: `${db.databaseName}.items`,
    name: 'insertOne',
    document: { _id },
  });
  let number = 0;

  const writes = await profileOf(async () => {
    await client.bulkWrite([insert(1), insert(2), insert(3)]);
    await client.bulkWrite([insert(1)]).catch(() => {});
    await db.collection('items').insertOne({
      _id: 4,
      get number() {
        return ++number;
      },
    });
  });
  expect(writes.databaseQueries).toMatchObject([
    { rows: 3 },
    { error: { code: '11000' } },
    { bindings: [4, 1] },
  ]);
  expect(number).toBe(1);

  const app = await start({
    'app.js': `import { finished } from 'node:stream/promises'; import express from 'express'; import * as mongodb from 'mongodb';
      const bucket = new mongodb.GridFSBucket(new mongodb.MongoClient('${server.url}').db('${db.databaseName}'));
      express().use((await import('tickwork')).tickwork()).get('/', async (req, res) => {
        await finished(bucket.openUploadStream('scan.bin').end(Buffer.alloc(1_500_000)));
        res.json((await bucket.openDownloadStreamByName('scan.bin').toArray()).length);
      })${LISTEN}`,
  });
  const { profile } = await app.visit('/');
  expect([...new Set(profile.databaseQueries.map(({ line }) => line))]).toEqual([4, 5]);
  expect([profile.findings.some(({ kind }) => kind === 'n-plus-one'), profile.gaps]).toEqual([
    false,
    undefined,
  ]);
});

test('a body has the digits that were sent, and a 204 or a 304 has none', async () => {
  const app = await start({
    'app.js': `import express from 'express'; import { tickwork } from 'tickwork';
      express().use(tickwork()).post('/:status', (req, res) => req.pipe(res.status(+req.params.status).type('json')))${LISTEN}`,
  });
  const body =
    '{"id":7340032118452912345,"text":"7340032118452912345","ratio":0.12345678901234567,"safe":9007199254740991}';
  const post = (status) =>
    app.visit(`/${status}`, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json' },
    });
  const sent = { ...JSON.parse(body), id: { __type__: 'bigint', value: '7340032118452912345' } };
  expect((await post(200)).profile).toMatchObject({
    requestData: sent,
    responseBody: sent,
    requestText: body,
  });
  for (const status of [204, 304])
    expect((await post(status)).profile.responseBody).toBeUndefined();
});

test('beside Sentry, a middleware keeps its name', async () => {
  const app = await start({
    'app.js': `const require = process.getBuiltinModule('module').createRequire(import.meta.url);
      require(${JSON.stringify(`${import.meta.dirname}/../fixtures/sequences/neighbours.cjs`)}).Sentry();
      require('express')().use(require('tickwork').tickwork())
        .use(function checkLogin(req, res, next) { next(); })
        .get('/', (req, res) => res.end())${LISTEN}`,
  });
  expect((await app.visit('/')).profile.middleware).toEqual(['checkLogin']);
});

test.each([
  ['imported', `import { trace } from 'opentelemetry-api-1-10';`],
  [
    'required',
    `const { trace } = process.getBuiltinModule('module').createRequire(import.meta.url)('opentelemetry-api-1-10');`,
  ],
])("a span of OpenTelemetry's API 1.10 is a bar when that is %s", async (_, line) => {
  const app = await start({
    'app.js': `${line} import express from 'express'; import { tickwork } from 'tickwork';
      express().use(tickwork()).get('/', (req, res) => res.end(trace.getTracer('shop').startSpan('Price').end()))${LISTEN}`,
  });
  const { profile } = await app.visit('/');
  expect([profile.timelineData.at(-1).description, profile.gaps]).toEqual(['Price', undefined]);
});

test('a version in the range is a gap if its files have moved, and not if only other parts are loaded', async () => {
  const installed = (name, version, files) =>
    Object.entries({
      'package.json': JSON.stringify({ name, version, main: 'moved.js' }),
      'moved.js': '',
      ...files,
    }).map(([file, text]) => [`node_modules/${name}/${file}`, text]);
  const app = await start({
    ...Object.fromEntries([
      ...installed('keyv', '5.99.0'),
      ...installed('koa', '3.99.0'),
      ...installed('eventemitter2', '6.99.0', { 'lib/eventemitter2.js': '' }),
    ]),
    'app.js': `import 'keyv'; import 'koa'; import 'eventemitter2'; import express from 'express'; import { tickwork } from 'tickwork';
      express().use(tickwork()).get('/', (req, res) => res.end())${LISTEN}`,
  });
  const { gaps } = (await app.visit('/')).profile;
  expect(gaps.map(({ advice }) => advice).toSorted()).toEqual([
    expect.stringMatching(/^Version 3.99.0 .*none of the files.* koa /),
    expect.stringMatching(/^Version 5.99.0 .*none of the files.* keyv /),
  ]);
});

test('`--url` reads a server on loopback whose certificate is its own', async () => {
  const folder = scratchFolder();
  const made =
    'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -keyout key.pem -out cert.pem';
  execFileSync('openssl', made.split(' '), { cwd: folder, stdio: 'ignore' });
  const app = await start({
    'app.js': `import fs from 'node:fs'; import https from 'node:https'; import express from 'express'; import { clock, tickwork } from 'tickwork';
      const [key, cert] = ['key', 'cert'].map((name) => fs.readFileSync(${JSON.stringify(folder)} + '/' + name + '.pem'));
      const app = express().use(tickwork());
      clock.record('Nightly report', () => {});
      https.createServer({ key, cert }, app)${LISTEN}`,
  });
  const list = launch([CLI, 'list', '--url', app.url.replace('http:', 'https:')]);
  expect(await list.closed, list.stderr).toEqual({ code: 0, signal: null });
  expect(list.stdout).toContain('Nightly report');
});
