// @module-tag server
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { attributeEntries, attributeFinding } from '../../profile/origins/attribution.ts';
import { shapeOf } from '../../profile/sql/shape.ts';
import { marked, startApp } from '../support/app.js';
import { createBooks } from '../support/books.js';

/** These depend on how busy the machine is, or on the requests of other tests. */
const INCIDENTAL = ['slow-query', 'pool-wait', 'event-loop-block', 'sync-call', 'cache-candidate'];

let app, books;
beforeAll(async () => {
  books = await createBooks();
  app = await startApp('repeats/server.js', { env: books.env });
});
afterAll(async () => {
  await app?.stop();
  await books?.remove();
});

async function visit(action) {
  const { profile, text } = await app.visit(`/${action}`);
  expect(JSON.parse(text).error).toBeUndefined();
  const findings = profile.findings.filter(({ kind }) => !INCIDENTAL.includes(kind));
  return { profile, findings };
}

const inLoops = (marker) => marked('repeats/loops.js', marker);

describe('an N+1 is reported at its loop, with every iteration', () => {
  test.each([
    ['in a handler, through a repository and a helper', 'handler', 'handler'],
    ['in a service', 'service', 'service'],
    ['in a service that calls the driver itself', 'bare', 'bare'],
    ['behind a function that returns its promise', 'delegated', 'service'],
    ['whose promise is awaited on another line', 'awaitedLater', 'service'],
    ['in a callback of map', 'callback', 'callback'],
    ['under Promise.all, when the helper awaits first', 'named', 'named'],
    ['and not at the retry loop of the helper', 'retried', 'retried'],
    ['or at the call by which a function recurses', 'recursion', 'recursion'],
    ['when each read has a limit and a range, as a page has', 'limited', 'limited'],
  ])('%s', async (_, action, marker) => {
    const { findings } = await visit(action);
    expect(findings).toMatchObject([{ kind: 'n-plus-one', count: 5, ...inLoops(marker) }]);
  });
});

test('the helper is named beside the loop, and not where there is none', async () => {
  const through = async (action) => {
    const { profile, findings } = await visit(action);
    return attributeFinding(findings[0], profile).through;
  };
  expect(await through('handler')).toMatchObject(marked('repeats/db.js', 'helper'));
  expect(await through('bare')).toBeUndefined();
});

test.each([
  ['serial-redis', 'redis'],
  ['duplicate-query', 'twice'],
])("a %s is reported at the helper's caller", async (kind, action) => {
  expect((await visit(action)).findings).toMatchObject([{ kind, ...inLoops(action) }]);
});

test.each(['lookups', 'lookupsOnOneLine', 'lookupAndShortLoop', 'redisLookups'])(
  'separate calls of one helper are no repeat: %s',
  async (action) => expect((await visit(action)).findings).toEqual([]),
);

test('each lookup through a helper is attributed to its own line', async () => {
  const { line } = inLoops('first');
  const origins = attributeEntries((await visit('lookups')).profile, 'databaseQueries');
  expect(origins.map((origin) => origin.line)).toEqual([line, line + 1, line + 2]);
});

describe.each(['pg', 'mysql2', 'better-sqlite3', 'sqlite3'])('with %s', (driver) => {
  test.each(['keyset', 'offset', 'chunks', 'largeChunks'])('%s is no N+1', async (action) => {
    const { profile, findings } = await visit(`${driver}/${action}`);
    expect(profile.databaseQueries.length).toBeGreaterThanOrEqual(4);
    expect(findings).toEqual([]);
  });

  test('inserting row by row is one', async () => {
    expect((await visit(`${driver}/rowByRow`)).findings).toMatchObject([{ kind: 'n-plus-one' }]);
  });

  test.each([
    [200, 'info'],
    [409, 'info'],
    [500, 'error'],
  ])('a unique violation in a request that answers %i is %s', async (status, severity) => {
    const { findings } = await visit(`${driver}/conflict?id=${status}`);
    expect(findings).toMatchObject([{ kind: 'failed-query', severity }]);
  });
});

test('multi-row inserts of uneven sizes are an N+1', async () => {
  expect((await visit('pg/rowsOfEachParent')).findings).toMatchObject([{ kind: 'n-plus-one' }]);
});

describe("TypeORM's reload inside save", () => {
  test.each(['save', 'saveUnchanged', 'saveByManager'])('is no duplicate: %s', async (action) => {
    const { profile, findings } = await visit(action);
    const [read, reload] = profile.databaseQueries.map(({ query }) => shapeOf(query));
    expect(reload).toBe(read);
    expect(findings).toEqual([]);
  });

  test("does not hide the user's own duplicate", async () => {
    expect((await visit('loadTwiceAndSave')).findings).toMatchObject([
      { kind: 'duplicate-query', count: 2, ...marked('repeats/saves.js', 'again') },
    ]);
  });
});
