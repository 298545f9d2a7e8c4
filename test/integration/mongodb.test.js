// @module-tag server
import { randomUUID } from 'node:crypto';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { inlineValues } from '../../profile/sql/inline.ts';
import { marked } from '../support/app.js';
import { range, startPair } from '../support/pair.js';
import { startMongoDb } from '../support/services.js';

const name = `books_${randomUUID().slice(0, 8)}`;
let server;
let client;
let books;
beforeAll(async () => {
  server = await startMongoDb();
  client = new MongoClient(server.url);
  books = client.db(name).collection('books');
  await books.insertMany(range(400).map((id) => ({ _id: id, title: `Book ${id}`, author: id })));
  const authors = range(4).map((id) => ({ _id: id, name: `Author ${id}` }));
  await client.db(name).collection('authors').insertMany(authors);
});
afterAll(async () => {
  await client?.db(name).dropDatabase();
  await client?.close();
  await server?.stop();
});

const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);
const flatten = (node) => [node, ...node.children.flatMap(flatten)];

describe.each([
  ['mongodb', null],
  ['mongoose', 'Book'],
])('%s', (file, model) => {
  const at = (marker) => marked(`mongodb/${file}.js`, marker);
  let apps;
  beforeAll(async () => {
    const env = { MONGODB_URL: server.url, MONGODB_DB: name };
    apps = await startPair('mongodb/server.js', { args: [file], env });
  });
  afterAll(() => apps?.stop());

  const explain = (id, index) =>
    apps.on.debug(`${id}/explain`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ index }),
    });

  test("a query reads as in the shell, and has its values, its rows and the user's line", async () => {
    const { text, profile } = await apps.visit('/find?id=7');
    expect(text).toBe('{"result":"Book 7"}');
    const query = 'db.books.findOne({ _id: ? })';
    expect(profile.databaseQueries).toMatchObject([
      { query, bindings: [7], dialect: 'mongodb', model, rows: 1, ...at('find') },
    ]);
    expect(profile.databaseQueries[0].connection).toMatch(new RegExp(`:\\d+/${name}$`));
    expect(profile.databaseSelects).toBe(1);
    expect(profile.gaps).toBeUndefined();
  });

  test('a cursor that is iterated counts as streamed, and one that is read whole does not', async () => {
    const streamed = async (path) => (await apps.visit(path)).profile.databaseQueries[0].streamed;
    expect([await streamed('/batches'), await streamed('/loop')]).toEqual([true, undefined]);
  });

  test('a failed write is recorded, and reaches the app as it was', async () => {
    const { text, profile } = await apps.visit('/fail');
    expect(JSON.parse(text).error.code).toBe(11000);
    expect(profile.databaseQueries).toMatchObject([
      { ...at('fail'), model, error: { code: '11000', message: expect.stringMatching(/E11000/) } },
    ]);
  });

  test('of 50 requests at once on a pool of 2, each has its own queries and no other', async () => {
    const visits = await Promise.all(range(50).map((id) => apps.on.visit(`/twice?id=${id}`)));
    for (const [index, { profile }] of visits.entries()) {
      expect(profile.databaseQueries).toMatchObject([
        { bindings: [index + 1], ...at('find') },
        { bindings: [index + 201], ...at('find') },
      ]);
    }
  });

  test("a cursor's batches belong to its query", async () => {
    const { profile } = await apps.visit('/batches');
    expect(profile.databaseQueries).toMatchObject([{ rows: 25, model, ...at('batches') }]);
    expect(profile.databaseQueriesCount).toBe(1);
    expect(profile.databaseDuration).toBeCloseTo(profile.databaseQueries[0].duration, 1);
  });

  test('a query in a loop is an N+1, and a repeat is a duplicate unless a write came between', async () => {
    expect((await apps.visit('/loop')).profile.findings).toContainEqual(
      expect.objectContaining({ kind: 'n-plus-one', count: 4, ...at('loop') }),
    );
    expect(kindsOf((await apps.visit('/duplicate')).profile)).toContain('duplicate-query');
    expect(kindsOf((await apps.visit('/rewritten')).profile)).not.toContain('duplicate-query');
  });

  test('a value under a secret name is masked', async () => {
    const { profile } = await apps.visit('/login');
    expect(profile.databaseQueries.map(({ bindings }) => bindings)).toEqual([
      ['Ann', '[masked]'],
      [0, '[masked]'],
    ]);
    expect(JSON.stringify(profile)).not.toMatch(/plain-secret-word|tok-9f8e/);
  });

  test('Explain gives the plan of a write, and does not run it', async () => {
    const { id, profile } = await apps.visit('/update?id=30');
    expect(profile.databaseQueries).toMatchObject([{ rows: 1, ...at('update') }]);
    const before = await books.findOne({ _id: 30 });
    expect(await explain(id, 0)).toMatchObject({ title: expect.stringMatching(/UPDATE/) });
    expect(await books.findOne({ _id: 30 })).toEqual(before);
  });

  if (file === 'mongodb') {
    test('a secret is masked under any operator, also inside a bulk write', async () => {
      const stored = JSON.stringify((await apps.visit('/operators')).profile.databaseQueries);
      expect(stored).not.toMatch(new RegExp(`SECRET|${btoa('SECRET')}`));
      expect(stored.match(/Nobody/g)).toHaveLength(9);
    });
  }

  if (file === 'mongoose') {
    test("populate's query has the outer line and its own model", async () => {
      const { profile } = await apps.visit('/populated');
      expect(profile.databaseQueries).toMatchObject([
        { model: 'Book', rows: 4, ...at('populated') },
        { model: 'Author', bindings: [[1, 2, 3, 4]], ...at('populated') },
        { model: 'Book', query: 'db.books.aggregate([{ $count: "all" }])', ...at('aggregate') },
      ]);
    });

    test('a query that waits for the connection keeps its line', async () => {
      const { profile } = await apps.visit('/buffered');
      expect(profile.databaseQueries).toMatchObject([{ model: 'Book', ...at('buffered') }]);
    });
    return;
  }

  test('every operation reads as its call, and can be explained or says why not', async () => {
    const { id, profile } = await apps.visit('/forms');
    const scratch = `db.getCollection("scratch-${apps.on.child.pid}")`;
    expect(profile.databaseQueries.map(({ query, rows }) => [query, rows])).toEqual([
      [
        'db.books.find({ $or: [{ title: ? }, { title: ? }] }, { title: 1 }).sort({ title: -1 }).limit(?)',
        1,
      ],
      [
        'db.books.aggregate([{ $match: { _id: ? } }, { $lookup: { from: "authors", localField: "author", foreignField: "_id", as: "by" } }, { $group: { _id: "$author", count: { $sum: 1 } } }])',
        1,
      ],
      ['db.books.countDocuments({ author: ? })', 1],
      ['db.books.distinct("author", { _id: { $lt: ? } })', 2],
      [`${scratch}.insertMany(?)`, 2],
      [`${scratch}.updateMany({}, { $set: { m: ? } }, { upsert: true })`, 2],
      [`${scratch}.findOneAndUpdate({ n: ? }, { $set: { m: ? } }, { returnDocument: "after" })`, 1],
      [`${scratch}.deleteOne({ n: ? })`, 1],
      ['db.runCommand({ ping: 1 })', undefined],
    ]);
    expect(JSON.stringify(profile)).not.toContain('bulk-secret-word');

    const plans = await Promise.all(profile.databaseQueries.map((_, index) => explain(id, index)));
    const refusal = 'Only a read, or a single update or delete, has a plan.';
    expect(plans.map(({ message }) => message ?? 'plan')).toEqual(
      range(9).map((number) => (number === 5 || number === 9 ? refusal : 'plan')),
    );
    expect(flatten(plans[0]).filter(({ fullScan }) => fullScan)).toMatchObject([
      { title: 'Collection scan on books' },
    ]);
  });

  test("BSON's types are copied for mongosh, and reach Explain", async () => {
    const { id, profile } = await apps.visit('/types');
    expect(inlineValues(profile.databaseQueries[0])).toEqual({
      sql: 'db.books.findOne({ id: ObjectId("65a000000000000000000001"), at: ISODate("1970-01-01T00:00:00.000Z"), big: Long("9007199254740993"), price: Decimal128("1.50"), bytes: BinData(128, "/wA="), title: /^a\\/"b/i })',
      complete: true,
    });
    const details = flatten(await explain(id, 0)).flatMap((node) => node.details);
    expect(details.join()).toContain('{"$eq":"65a000000000000000000001"}');
  });

  test('paging is no N+1, and a slow query is found', async () => {
    expect(kindsOf((await apps.visit('/pages')).profile)).not.toContain('n-plus-one');
    expect((await apps.visit('/slow')).profile.databaseQueries).toMatchObject([{ tags: ['slow'] }]);
  });

  test("a transaction's commit is listed", async () => {
    const { profile } = await apps.visit('/transact');
    expect(profile.databaseQueries).toMatchObject([
      { rows: 1, ...at('transact') },
      { query: 'db.adminCommand({ commitTransaction: 1 })', file: at('transact').file },
    ]);
  });
});
