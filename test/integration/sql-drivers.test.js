// @module-tag server
import { isBuiltin } from 'node:module';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { marked } from '../support/app.js';
import { createBooks } from '../support/books.js';
import { range, startPair } from '../support/pair.js';
import { generatePrisma } from '../support/prisma.js';

const ALL = ['returned', 'transact', 'stream'];

/** `forms` is how many queries the fixture's tour of every calling form must leave. */
const DRIVERS = [
  { file: 'pg', dialect: 'postgresql', has: ALL, forms: 12, pooled: true },
  { file: 'pg-callbacks', dialect: 'postgresql', has: [] },
  {
    file: 'postgres',
    variant: 'postgres',
    dialect: 'postgresql',
    has: ALL,
    forms: 8,
    pooled: true,
  },
  {
    file: 'postgres',
    variant: 'postgres3',
    dialect: 'postgresql',
    has: ALL,
    forms: 8,
    pooled: true,
  },
  { file: 'postgres', variant: 'require', dialect: 'postgresql', has: ALL, forms: 8 },
  { file: 'pglite', dialect: 'postgresql', has: ['transact'], forms: 8 },
  {
    file: 'mysql2',
    variant: 'query',
    dialect: 'mysql',
    has: ['transact', 'stream'],
    forms: 9,
    pooled: true,
  },
  {
    file: 'mysql2',
    variant: 'execute',
    dialect: 'mysql',
    has: ['transact'],
    forms: 9,
    pooled: true,
  },
  { file: 'mysql2-callbacks', dialect: 'mysql', has: [] },
  {
    file: 'mysql',
    dialect: 'mysql',
    has: ['transact', 'stream', 'explain'],
    forms: 4,
    pooled: true,
  },
  {
    file: 'mariadb',
    variant: 'import',
    dialect: 'mysql',
    has: ['transact', 'stream', 'explain'],
    forms: 4,
    pooled: true,
  },
  {
    file: 'mariadb',
    variant: 'require',
    dialect: 'mysql',
    has: ['transact', 'stream', 'explain'],
    forms: 4,
    pooled: true,
  },
  { file: 'libsql', dialect: 'sqlite', has: ['transact', 'explain'], forms: 6 },
  {
    file: 'sync-sqlite',
    variant: 'better-sqlite3',
    dialect: 'sqlite',
    has: ['transact', 'stream'],
    forms: 5,
  },
  { file: 'sqlite3', dialect: 'sqlite', has: ['transact', 'stream'], forms: 6 },
  { file: 'knex', variant: 'pg', dialect: 'postgresql', has: ALL, pooled: true },
  { file: 'knex', variant: 'mysql2', dialect: 'mysql', has: ALL, pooled: true },
  { file: 'knex', variant: 'better-sqlite3', dialect: 'sqlite', has: ['returned', 'transact'] },
  {
    file: 'sequelize',
    variant: 'pg',
    dialect: 'postgresql',
    has: ['returned', 'transact'],
    model: 'Book',
    pooled: true,
  },
  {
    file: 'sequelize',
    variant: 'mysql2',
    dialect: 'mysql',
    has: ['returned', 'transact'],
    model: 'Book',
  },
  {
    file: 'sequelize',
    variant: 'sqlite3',
    dialect: 'sqlite',
    has: ['returned', 'transact'],
    model: 'Book',
  },
  {
    file: 'typeorm',
    dialect: 'postgresql',
    has: ['returned', 'transact'],
    model: 'Book',
    pooled: true,
  },
  {
    file: 'mikro-orm',
    dialect: 'postgresql',
    has: ['returned', 'transact'],
    model: 'Book',
    pooled: true,
  },
  { file: 'kysely', dialect: 'postgresql', has: ALL, pooled: true },
  {
    file: 'drizzle',
    variant: 'pg',
    dialect: 'postgresql',
    has: ['returned', 'transact'],
    pooled: true,
  },
  { file: 'drizzle', variant: 'mysql2', dialect: 'mysql', has: ['returned', 'transact'] },
  {
    file: 'prisma',
    dialect: 'postgresql',
    has: ['transact'],
    model: 'Book',
    node: ['--import', 'tsx'],
  },
];
// `npm run test:nodes` runs this file on the versions that have it.
if (isBuiltin('node:sqlite')) {
  DRIVERS.push({
    file: 'sync-sqlite',
    variant: 'node:sqlite',
    dialect: 'sqlite',
    has: ['transact', 'stream'],
    forms: 5,
  });
}
if (process.getBuiltinModule('node:sqlite')?.DatabaseSync.prototype.createTagStore) {
  DRIVERS.push({ file: 'sqlite-tags', dialect: 'sqlite', has: ['transact', 'stream'] });
}

let books;
beforeAll(async () => {
  books = await createBooks();
  generatePrisma('sql/prisma/book.prisma');
});
afterAll(() => books.remove());

const isOnBooks = ({ query }) => /from \S*books/i.test(query);

/** The id that a query asks for: its first value, or the number that Sequelize wrote into it. */
const idOf = ({ query, bindings }) => Number(bindings[0] ?? /= (\d+)/.exec(query)[1]);

describe.each(DRIVERS.map((driver) => ({ variant: '', ...driver })))(
  '$file $variant',
  ({ file, variant, dialect, has, forms, model = null, pooled, node }) => {
    const at = (marker) => marked(`sql/drivers/${file}.js`, marker);
    let apps;
    beforeAll(async () => {
      apps = await startPair('sql/server.js', { args: [file, variant], env: books.env, node });
    });
    afterAll(() => apps?.stop());

    test("a query has its value, its rows and the user's line", async () => {
      const { text, profile } = await apps.visit('/find?id=7');
      expect(text).toBe('{"result":"Book 7"}');
      const found = profile.databaseQueries.filter(isOnBooks);
      expect(found).toMatchObject([{ ...at('find'), dialect, model, rows: 1 }]);
      expect(idOf(found[0])).toBe(7);
      expect(found[0].pending).toBeUndefined();
      expect(found[0].duration).toBeGreaterThan(0);
      expect(profile.databaseSelects).toBe(1);
      expect(profile.gaps).toBeUndefined();
    });

    test('an error is recorded, and reaches the app as it was', async () => {
      const { text, profile } = await apps.visit('/fail');
      expect(JSON.parse(text).error.message).toMatch(/missing/);
      expect(
        profile.databaseQueries.filter(({ query }) => query.includes('missing')),
      ).toMatchObject([{ ...at('fail'), error: { message: expect.stringMatching(/missing/) } }]);
    });

    test('of 50 requests at once on a pool of 2, each has its own queries and no other', async () => {
      const visits = await Promise.all(range(50).map((id) => apps.on.visit(`/twice?id=${id}`)));
      for (const [index, { profile }] of visits.entries()) {
        const found = profile.databaseQueries.filter(isOnBooks);
        expect(found.map(idOf)).toEqual([index + 1, index + 201]);
        expect(found).toMatchObject([at('find'), at('find')]);
      }
      const waits = visits.flatMap(({ profile }) =>
        profile.databaseQueries.filter(({ wait }) => wait > 0),
      );
      expect(waits.length).toBeGreaterThanOrEqual(pooled ? 1 : 0);
    });

    if (has.includes('returned')) {
      test('a query that is returned with no await still has its line', async () => {
        const { profile } = await apps.visit('/returned?id=3');
        expect(profile.databaseQueries.filter(isOnBooks)).toMatchObject([at('returned')]);
      });
    }

    if (has.includes('transact')) {
      test("a transaction's statements share a connection", async () => {
        const { profile } = await apps.visit('/transact?id=5');
        const queries = profile.databaseQueries.filter(({ query }) =>
          /^(begin|start|update|commit)/i.test(query),
        );
        expect(
          queries.map(({ query }) => query.toLowerCase().replace('start', 'begin').slice(0, 5)),
        ).toEqual(['begin', 'updat', 'commi']);
        expect(queries[1]).toMatchObject({ ...at('update'), rows: 1 });
        expect(queries.map((query) => query.file)).toEqual(queries.map(() => at('update').file));
        expect(new Set(queries.map(({ connectionId }) => connectionId))).toEqual(
          new Set([expect.any(Number)]),
        );
        expect(profile.findings.map(({ kind }) => kind)).not.toContain('open-transaction');
      });
    }

    if (has.includes('stream')) {
      test('a stream or cursor gives its rows, and is one query', async () => {
        const { text, profile } = await apps.visit('/stream');
        expect(text).toBe('{"result":[1,2,3]}');
        const found = profile.databaseQueries.filter(isOnBooks);
        expect(found).toMatchObject([at('stream')]);
        expect(idOf(found[0])).toBe(4);
        expect(found[0].pending).toBeUndefined();
      });
    }

    if (has.includes('explain')) {
      test('a query can be explained', async () => {
        const { id } = await apps.visit('/find?id=7');
        const plan = await apps.on.debug(`${id}/explain`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ index: 0 }),
        });
        expect(JSON.stringify(plan)).toMatch(/Single-row lookup on books|SEARCH books/);
      });
    }

    if (forms) {
      test('every calling form gives what it gives without Tickwork, and is recorded once', async () => {
        const { text, profile } = await apps.visit('/forms');
        expect(JSON.parse(text).result.length).toBeGreaterThan(3);
        expect(
          profile.databaseQueries.map(({ query, pending }) => (pending ? query : 'ended')),
        ).toEqual(Array(forms).fill('ended'));
      });
    }

    if (file === 'pg') {
      test('of 200 requests at once, none has a query of another', async () => {
        const visits = await Promise.all(range(200).map((id) => apps.on.visit(`/twice?id=${id}`)));
        const ids = visits.map(({ profile }) => profile.databaseQueries.map(idOf));
        expect(ids).toEqual(range(200).map((id) => [id, id + 200]));
      });

      test("a query's time is the server's, and its wait for the pool is apart from that", async () => {
        const visits = await Promise.all(range(3).map(() => apps.on.visit('/sleep?id=300')));
        const runs = visits
          .map(({ profile }) => profile.databaseQueries[0])
          .sort((a, b) => a.time - b.time);
        for (const run of runs)
          expect(run).toMatchObject({
            tags: ['slow'],
            duration: expect.toSatisfy((ms) => ms >= 299),
          });
        // The third can only begin when one of the first two has ended.
        expect(runs[2].time - runs[0].time).toBeGreaterThan(0.29);
        expect(runs[2].wait).toBeGreaterThan(0);
      });
    }

    if (file === 'mikro-orm') {
      test('the writes of a flush have its line, and a write that is returned has its own', async () => {
        const { profile } = await apps.visit('/flush?id=90001');
        const writes = profile.databaseQueries.filter(({ query }) =>
          /^(insert|delete)/.test(query),
        );
        expect(writes).toMatchObject([at('flush'), { ...at('delete'), model }]);
      });
    }

    if (file === 'prisma') {
      test('a query that serves several requests is in each profile, labelled as shared', async () => {
        const visits = await Promise.all(range(3).map((id) => apps.on.visit(`/batched?id=${id}`)));
        expect(visits.map(({ text }) => JSON.parse(text).result)).toEqual([
          'Book 1',
          'Book 2',
          'Book 3',
        ]);
        for (const { profile } of visits) {
          expect(profile.databaseQueries).toMatchObject([
            { ...at('batched'), tags: ['shared'], rows: 3 },
          ]);
        }
        const { profile } = await apps.visit('/alone?id=1');
        expect(profile.databaseQueries).toMatchObject([{ ...at('alone'), tags: [] }]);
      });
    }
  },
);
