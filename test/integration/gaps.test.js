// @module-tag server
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, marked } from '../support/app.js';
import { project } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { CLI } from '../support/run.js';

/** A driver that Tickwork has never heard of. Its server echoes a number after so many ms. */
const CLIENT = `
  exports.connect = (to) => {
    const socket = require('node:net').connect(...(Number(to) ? [to, '127.0.0.1'] : [to]));
    const waiting = [];
    socket.on('data', (bytes) => String(bytes).trim().split('\\n').forEach((line) => waiting.shift()(line)));
    const send = (line, callback) => { waiting.push(callback); socket.write(line + '\\n'); };
    const ready = require('node:events').once(socket, 'connect');
    return { send, ready, end: () => socket.end(), ask: (line) => new Promise((done) => send(line, done)) };
  };`;

/** Like an ORM that is built on callbacks, it calls its driver with none of its caller's frames. */
const LATER = `
  const later = (work) => new Promise((done) => setImmediate(() => work(done)));
  exports.query = (db, sql) => later((done) => db.query(sql, done));
  exports.get = (url) =>
    later((done) => require('node:http').get(url, (answer) => answer.resume().on('end', done)));`;

const installed = (name, version, main, code = CLIENT) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, version, main }),
  [`node_modules/${name}/${main}`]: code,
});

async function listen(server, ...where) {
  await once(server.listen(...where), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

function lineServer() {
  return net.createServer({ allowHalfOpen: true }, (socket) => {
    socket.on('error', () => {});
    socket.on('data', (line) => setTimeout(() => socket.write(line), Number(String(line))));
  });
}

async function setUp() {
  const cwd = project({
    'app.cjs': readFileSync(fixture('gaps/app.cjs'), 'utf8'),
    ...installed('line-client', '1.0.0', 'index.js'),
    ...installed('later-client', '1.0.0', 'index.js', LATER),
    ...installed('got', '9.6.0', 'index.js', LATER),
    ...installed('tedious', '19.0.0', 'index.js'),
    ...installed('mysql2', '99.0.0', 'lib/base/connection.js'),
    ...installed('postgres', '99.0.0', 'elsewhere.js'),
    ...installed('better-sqlite3', '99.0.0', 'elsewhere.js', ''),
  });
  const answer = (req, res) => res.end('books');
  const env = {
    LINE_PORT: await listen(lineServer(), 0, '127.0.0.1'),
    LINE_PATH: join(cwd, 'socket'),
    HTTP_URL: `http://127.0.0.1:${await listen(http.createServer(answer), 0, '127.0.0.1')}`,
    HTTP2_URL: `http://127.0.0.1:${await listen(http2.createServer(answer), 0, '127.0.0.1')}`,
    CLOSED_PORT: await freePort(),
  };
  await listen(lineServer(), env.LINE_PATH);
  const start = (more) => {
    const run = launch(['app.cjs'], { cwd, env: { ...env, ...more } });
    onTestFinished(() => run.stop());
    return connect(run);
  };
  return { cwd, env, start, peer: `127.0.0.1:${env.LINE_PORT}` };
}

const waitsOf = (profile) => profile.timelineData.filter(({ kind }) => kind === 'socket');
const waitedIn = ({ what }) => Number(/waited ([\d.]+) ms/.exec(what)[1]);

test('a socket with no collector is a gap with its peer, package and wait, and a bar', async () => {
  const { env, start, peer } = await setUp();
  const [app, off] = await Promise.all([start(), start({ TICKWORK: '0' })]);
  for (const [route, who, to, bars, least] of [
    ['early', 'line-client', peer, 1, 35],
    ['callbacks', 'line-client', peer, 2, 55],
    ['fresh', 'line-client', peer, 1, 35],
    ['raw', 'The app', peer, 1, 25],
    ['local', 'line-client', env.LINE_PATH, 1, 25],
    ['paused', 'The app', peer, 1, 0],
    ['refused', 'The app', `127.0.0.1:${env.CLOSED_PORT}`, 1, 0],
  ]) {
    const { text, profile } = await app.visit(`/${route}`);
    expect(text, route).toBe((await off.visit(`/${route}`)).text);
    expect(profile.gaps, route).toEqual([
      {
        what: expect.stringContaining(`${who} talked to ${to} `),
        advice: expect.stringContaining('clock.span'),
      },
    ]);
    expect(waitsOf(profile), route).toHaveLength(bars);
    expect(waitedIn(profile.gaps[0])).toBeGreaterThanOrEqual(least);
    expect(waitedIn(profile.gaps[0])).toBeLessThan(profile.responseDuration + 1);
    expect(profile.faults).toBeUndefined();
  }

  const { profile, id } = await app.visit('/early');
  const { line } = marked('gaps/app.cjs', 'early');
  expect(waitsOf(profile)).toMatchObject([{ description: `line-client → ${peer}`, line }]);
  const shown = execFileSync(process.execPath, [CLI, 'show', id, '--url', app.url]);
  expect(String(shown)).toContain(profile.gaps[0].what);
});

test('only the requests that use the socket get the gap', async () => {
  const app = await (await setUp()).start();
  const routes = ['early', 'nothing', 'early', 'recorded', 'early', 'recorded'];
  const visits = await Promise.all(routes.map((route) => app.visit(`/${route}`)));
  expect(visits.map(({ profile }) => [profile.responseStatus, profile.gaps?.length])).toEqual(
    routes.map((route) => [200, route === 'early' ? 1 : undefined]),
  );
});

test('a known library that cannot be hooked is a gap that says why', async () => {
  const app = await (await setUp()).start();
  const gapsOf = async (route) => (await app.visit(`/${route}`)).profile.gaps;
  const gap = (what, advice) => [
    { what: expect.stringMatching(what), advice: expect.stringMatching(advice) },
  ];

  expect(await gapsOf('changed')).toEqual(
    gap(/^mysql2 talked/, /99\.0\.0 is not as Tickwork expects.*supports mysql2 >=/),
  );
  expect(await gapsOf('moved')).toEqual(gap(/^postgres talked/, /99\.0\.0 could not be hooked/));
  expect(await gapsOf('nothing')).toBeUndefined();
  expect(await gapsOf('embedded')).toEqual(
    gap(/^better-sqlite3 is loaded/, /99\.0\.0 could not be hooked/),
  );
});

test('repeats with no line are a gap that names the library', async () => {
  const app = await (await setUp()).start();
  const gapsOf = async (path) => (await app.visit(path)).profile.gaps;
  const advice = expect.stringContaining('through later-client.');

  expect(await gapsOf('/lostQueries?count=3')).toEqual([
    { what: expect.stringMatching(/^3 runs of one query have no line/), advice },
  ]);
  expect(await gapsOf('/lostCalls?count=5')).toEqual([
    { what: expect.stringMatching(/^5 calls of one endpoint have no line/), advice },
  ]);
  for (const path of [
    '/lostQueries?count=2',
    '/lostCalls?count=4',
    '/lostOthers',
    '/lostOnPurpose',
  ])
    expect(await gapsOf(path), path).toBeUndefined();
});

test('an HTTP client that cannot be hooked is no gap, since its calls are recorded', async () => {
  const app = await (await setUp()).start();
  const { profile } = await app.visit('/oldGot');
  expect([profile.httpRequests.length, profile.gaps]).toEqual([1, undefined]);
  expect((await app.debug('status')).collectors).toContainEqual({
    name: 'got',
    state: 'limited',
    versions: ['9.6.0'],
    reason: expect.stringContaining('may have no line'),
  });
});

test('a call through an HTTP/2 session that was opened earlier is an HTTP call', async () => {
  const { env, start } = await setUp();
  const { text, profile } = await (await start()).visit('/http2');
  expect([text, profile.gaps]).toEqual(['"books"', undefined]);
  expect(profile.httpRequests).toMatchObject([
    {
      request: { method: 'GET', url: `${env.HTTP2_URL}/books?page=2` },
      response: { status: 200 },
      error: null,
      line: marked('gaps/app.cjs', 'http2').line,
    },
  ]);
  expect(JSON.stringify(profile)).not.toContain('abcdef123456');
});

test('a budget fails when a database driver went unrecorded, but not for another socket', async () => {
  const { cwd, env } = await setUp();
  writeFileSync(
    join(cwd, 'budget.cjs'),
    `const { assertMaxQueries } = require('tickwork/testing');
    const check = (name) => assertMaxQueries(5, () => require(name).connect(${env.LINE_PORT}).ask('1'))
      .then(() => 'passed', (error) => error.message);
    Promise.all(['line-client', 'tedious'].map(check)).then((all) => {
      console.log(JSON.stringify(all));
      process.exit();
    });`,
  );
  const run = launch(['budget.cjs'], { cwd, env: { NODE_ENV: 'test' } });
  await run.closed;
  expect(JSON.parse(run.stdout)).toEqual([
    'passed',
    expect.stringMatching(/cannot see all queries.*tedious talked to.*no collector for tedious/),
  ]);
});
