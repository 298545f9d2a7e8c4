// @module-tag server
import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { createBooks } from '../support/books.js';
import { startMongoDb } from '../support/services.js';

/** These depend on how busy the machine is, or on the requests of other tests. */
const INCIDENTAL = ['slow-query', 'pool-wait', 'event-loop-block', 'sync-call', 'cache-candidate'];
/** For how long the fixture holds up a login or a reader. */
const PAUSE_MS = 400;

let app;
beforeAll(async () => {
  const [books, mongodb] = await Promise.all([createBooks(), startMongoDb()]);
  const name = `findings_${randomUUID().slice(0, 8)}`;
  app = await startApp('true-findings/server.js', {
    env: { ...books.env, MONGODB_URL: mongodb.url, MONGODB_DB: name },
  });
  return async () => {
    await app.visit('/cleanUp');
    await app.stop();
    await Promise.all([books.remove(), mongodb.stop()]);
  };
});

async function visit(action) {
  const { profile, text } = await app.visit(`/${action}`);
  const { result, error } = JSON.parse(text);
  expect(error).toBeUndefined();
  return {
    profile,
    result,
    findings: profile.findings.filter(({ kind }) => !INCIDENTAL.includes(kind)),
  };
}

test.each([
  ['chunks', []],
  ['listsOfEachParent', ['n-plus-one']],
  ['schemas?id=0', []],
  ['schemas?id=1', ['duplicate-query']],
  ['populate', []],
  ['populateEach', ['n-plus-one']],
  ['upload', []],
  ['callInTransaction', ['http-in-transaction']],
  ['leftOpen', ['open-transaction']],
  ['otherOperation', ['failed-http']],
  ['aborted', []],
])('%s has the findings %j', async (action, kinds) => {
  expect((await visit(action)).findings.map(({ kind }) => kind)).toEqual(kinds);
});

test('a bulkWrite that the driver splits is told to group its operations', async () => {
  const advice = expect.stringContaining('ordered: false');
  expect((await visit('bulkWrite')).findings).toMatchObject([{ advice }, { advice }]);
});

test.each(['pg', 'mysql', 'mysql2'])("a slow login with %s is the query's wait", async (driver) => {
  const [{ wait, duration }] = (await visit(`login/${driver}`)).profile.databaseQueries;
  expect(wait).toBeGreaterThan(PAUSE_MS / 2);
  expect(duration).toBeLessThan(wait);
});

test.each(['pg', 'postgres', 'mysql', 'mysql2', 'mariadb', 'better-sqlite3'])(
  "a slow reader's time with %s is not the query's",
  async (driver) => {
    const { databaseQueries, responseDuration } = (await visit(`reader/${driver}`)).profile;
    expect(databaseQueries.at(-1).streamed).toBe(true);
    // A stream reads its next batch while the app pauses, so a part of the pause is the query's too.
    expect(responseDuration - databaseQueries.at(-1).duration).toBeGreaterThan(PAUSE_MS / 2);
  },
);

test("a cursor keeps the database's own time", async () => {
  expect((await visit('slowCursor')).profile.databaseQueries[0].duration).toBeGreaterThan(
    PAUSE_MS - 5,
  );
});

test('with autocommit off since an earlier request, a transaction is open when the server says so', async () => {
  await visit('manual');
  const seen = [];
  for (const ending of [0, 1, 2, 0]) {
    const { result, findings } = await visit(`write?id=${ending}`);
    seen.push([result, findings.filter(({ kind }) => kind === 'open-transaction').length]);
  }
  expect(seen).toEqual([
    [1, 1],
    [0, 0],
    [0, 0],
    [0, 0],
  ]);
});
