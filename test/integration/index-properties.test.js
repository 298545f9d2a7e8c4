// @module-tag server
// Generated schemas and statements. The database decides: each suggested index must run, and be used.
import { createHash } from 'node:crypto';
import Database from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { planAll } from '../../server-middleware/api/audit/plan.ts';
import { databaseFor } from '../../server-middleware/api/explain/connect.ts';
import { explain } from '../../server-middleware/api/explain/index.ts';
import { capture } from '../../server-middleware/testing/capture.ts';
import { range } from '../support/pair.js';
import { startMongoDb } from '../support/services.js';

const SEED = Number(process.env.SEQUENCE_SEED ?? 1);
/** Each round has a new schema, and tries every form of statement on it. */
const ROUNDS = Number(process.env.SEQUENCE_COUNT ?? 1);
const ROWS = 2000;
const SCHEMA = `properties_${process.pid}`;

function picker(seed) {
  let state = String(seed);
  return (choices) => {
    state = createHash('sha1').update(state).digest();
    return choices[state[0] % choices.length];
  };
}

const record = async (work) => (await capture(work)).profiles[0].databaseQueries[0];

async function planned(query) {
  let outcome;
  const { signal } = new AbortController();
  await planAll(databaseFor(query), [query], (_, given) => (outcome = given), signal);
  if (outcome instanceof Error) throw outcome;
  return outcome;
}

async function audited(query) {
  const outcome = await planned(query);
  const indexes = outcome.needs.map(({ table, keys }) => outcome.catalog.createIndex(table, keys));
  return { indexes, obstacles: outcome.obstacles };
}

async function readsWhole(query) {
  const { unbounded } = await planned(query);
  return Boolean(unbounded) && !query.streamed;
}

const DIALECTS = {
  postgresql: {
    async connect() {
      const client = new pg.Client({
        connectionString: process.env.TEST_POSTGRES_URL,
        options: `-c search_path=${SCHEMA}`,
      });
      await client.connect();
      await client.query(`create schema ${SCHEMA}`);
      const close = () => client.query(`drop schema ${SCHEMA} cascade`).then(() => client.end());
      return { run: (sql) => client.query(sql), close };
    },
    quote: (name) => `"${name}"`,
    texts: ['text', 'varchar(255)'],
    json: ['json', 'jsonb'],
    field: (column) => `${column}->>'ref'`,
    analyze: (table) => `analyze ${table}`,
    drop: (index) => `drop index ${index}`,
  },
  mysql: {
    async connect() {
      const connection = await mysql.createConnection(process.env.TEST_MARIADB_URL);
      await connection.query(`create database ${SCHEMA} charset utf8mb4`);
      await record(() => connection.query(`use ${SCHEMA}`));
      const close = () => connection.query(`drop database ${SCHEMA}`).then(() => connection.end());
      return { run: (sql) => connection.query(sql), close };
    },
    quote: (name) => `\`${name}\``,
    texts: ['text', 'varchar(255)', 'varchar(700)', 'varchar(2000)'],
    json: ['json'],
    field: (column) => `json_value(${column}, '$.ref')`,
    analyze: (table) => `analyze table ${table}`,
    drop: (index, table) => `drop index ${index} on ${table}`,
  },
  sqlite: {
    connect() {
      const database = new Database(':memory:');
      const run = (sql) => database.prepare(sql)[/^(?:select|with)/.test(sql) ? 'all' : 'run']();
      return { run, close: () => database.close() };
    },
    quote: (name) => `"${name}"`,
    texts: ['text', 'varchar(255)'],
    json: ['text'],
    field: (column) => `json_extract(${column}, '$.ref')`,
    analyze: (table) => `analyze ${table}`,
    drop: (index) => `drop index ${index}`,
  },
};

function schemaFor({ quote, texts, json }, pick, round) {
  const long = 'a_name_that_goes_on_for_longer_than_an_index_name_may';
  const name = (...choices) => quote(pick(choices));
  return {
    t: name(
      `orders${round}`,
      `Order Lines ${round}`,
      `заказы${round}`,
      `注文${round}`,
      long + round,
    ),
    parent: name(`users${round}`, `Клиенты${round}`),
    ref: name('user_id', 'userId', 'клиент', `${long}_id`),
    code: name('code', 'select', 'Код', 'e-mail'),
    other: name('title', 'название'),
    rank: name('total', 'order', 'day', '合計'),
    doc: name('data', 'Meta'),
    text: pick(texts),
    json: pick(json),
  };
}

/** Each gives a statement that lacks an index on `t`. Some have no index on MariaDB. */
const FORMS = {
  equality: ({ t, code }) => `select * from ${t} where ${code} = 'c7x'`,
  'mirrored equality': ({ t, ref }) => `select * from ${t} x where (7 = x.${ref}) and paid = 1`,
  list: ({ t, ref }) => `select * from ${t} where ${ref} in (3, 4)`,
  'two texts': ({ t, code, other }) =>
    `select * from ${t} where ${code} = 'c7x' and ${other} = 'c7x'`,
  range: ({ t, rank }) => `select * from ${t} where ${rank} between 10 and 20`,
  prefix: ({ t, code }) => `select * from ${t} where ${code} like 'c123%'`,
  'lower()': ({ t, code }) => `select * from ${t} where lower(${t}.${code}) = lower('C7X')`,
  'JSON field': ({ t, doc }, { field }) => `select * from ${t} where ${field(doc)} = 'r7'`,
  'null JSON': ({ t, doc, ref }) => `select * from ${t} where ${doc} is null and ${ref} = 7`,
  page: ({ t, rank }) => `select * from ${t} order by ${rank} desc limit 5`,
  'filtered page': ({ t, ref, rank }) =>
    `select * from ${t} where ${ref} = 7 order by ${rank} limit 5`,
  'page by an alias': ({ t, rank }) =>
    `select id, ${rank} as place from ${t} order by place limit 5`,
  'page in a subquery': ({ t, parent, ref, rank }) =>
    `select * from (select * from ${t} as x order by x.${rank} desc limit 5) as x
     left outer join ${parent} as p on p.id = x.${ref} order by x.${rank} desc`,
  join: ({ t, parent, ref }) =>
    `select * from ${parent} p join ${t} x on x.${ref} = p.id where p.id = 7`,
  'outer join': ({ t, parent, ref }) =>
    `select * from ${parent} p left join ${t} x on p.id = x.${ref} where p.id in (7, 8)`,
  'count for each row': ({ t, parent, ref }) =>
    `select (select count(*) from ${t} where ${ref} = p.id) from ${parent} p where id < 4`,
  with: ({ t, ref }) => `with mine as (select * from ${t} where ${ref} = 7) select * from mine`,
  update: ({ t, ref }) => `update ${t} set paid = 1 where ${ref} = 100000`,
  delete: ({ t, code }) => `delete from ${t} where ${code} = 'none'`,
};
const NONE_ON_MARIADB = ['lower()', 'JSON field'];

const NEEDLESS = {
  key: ({ t, code }) => `select * from ${t} where id = 2 and ${code} = 'c2x'`,
  'keys under OR': ({ t, code }) =>
    `select * from ${t} where (id = 1 or id = 2) and ${code} = 'c2x'`,
  flag: ({ t }) => `select * from ${t} where paid = 1`,
  'few values': ({ t }) => `select * from ${t} where status = 'open'`,
  'page by the key': ({ t }) => `select * from ${t} order by id desc limit 5`,
  'join to a key': ({ t, parent, ref }) =>
    `select * from ${t} x join ${parent} p on p.id = x.${ref} where x.id = 2 and p.name = 'n2'`,
  'join of all rows': ({ t, parent, ref }) =>
    `select * from ${parent} p join ${t} x on x.${ref} = p.id`,
  'filter in an outer ON': ({ t, parent, ref, code }) =>
    `select * from ${t} x left join ${parent} p on p.id = x.${ref} and x.${code} = 'c2x'`,
  'sorted groups': ({ t, rank }) =>
    `select ${rank} from ${t} group by ${rank} order by count(*) limit 5`,
  'sort by a sum': ({ t, rank }) =>
    `select id, ${rank} * 2 as ${rank} from ${t} order by ${rank} limit 5`,
};

const WHOLE_READS = [
  [true, ({ t }) => `select * from ${t} where 1 = 1 order by id`],
  [true, ({ t, parent, ref }) => `select * from ${t} x left join ${parent} p on p.id = x.${ref}`],
  [true, ({ t }) => `select (select count(*) from ${t}) from ${t}`],
  [false, ({ t }) => `select coalesce(max(id), 0) from ${t}`],
  [false, ({ t }) => `select status from ${t} group by status`],
  [false, ({ t }) => `select * from (select * from ${t} limit 5) as x`],
  [
    false,
    ({ t, parent, ref }) => `select * from ${t} x join ${parent} p on p.id = x.${ref} and p.id = 1`,
  ],
];

describe.each(Object.entries(DIALECTS))('on %s', (dialect, traits) => {
  let database;
  beforeAll(async () => (database = await traits.connect()) && undefined);
  afterAll(() => database.close());

  test.each(range(ROUNDS))(
    'the advice for schema %i runs, and is used once the table is full',
    async (round) => {
      const { run } = database;
      const schema = schemaFor(traits, picker([SEED, round, dialect]), round);
      const { t, parent, ref, code, other, rank, doc, text, json } = schema;
      const row = (id) =>
        `(${id}, ${id % 400}, 'c${id}x', 'c${id}x', ${(id * 7) % ROWS}, '{"ref":"r${id}"}', ${id % 2}, '${id % 2 ? 'open' : 'shut'}')`;
      await run(`create table ${parent} (id integer primary key, name varchar(20))`);
      await run(`insert into ${parent} values ${range(400).map((id) => `(${id}, 'n${id}')`)}`);
      await run(`create table ${t} (id integer primary key, ${ref} integer, ${code} ${text}, ${other} ${text},
      ${rank} integer, ${doc} ${json}, paid integer, status varchar(10))`);
      await run(`insert into ${t} values ${range(3).map(row)}`);
      const recorded = (form) => record(() => run(form(schema, traits)));

      // An index on another column has the name that the first suggestion would take.
      const [first] = (await audited(await recorded(FORMS.equality))).indexes;
      await run(first.replace(/\(.*/, '(status)'));

      const early = {};
      for (const [name, form] of Object.entries(FORMS))
        early[name] = await audited(await recorded(form));
      for (const [name, form] of Object.entries(NEEDLESS)) {
        expect
          .soft(await audited(await recorded(form)), name)
          .toEqual({ indexes: [], obstacles: [] });
      }
      for (const [isWhole, form] of WHOLE_READS) {
        expect.soft(await readsWhole(await recorded(form)), form(schema)).toBe(isWhole);
      }
      await run(`create table sizes${round} (size varchar(1) check (size in ('S', 'M')))`);
      const bySize = await recorded(() => `select * from sizes${round} where size = 'S'`);
      if (dialect !== 'mysql') expect.soft((await audited(bySize)).indexes).toEqual([]);
      await run(`insert into ${t} values ${range(ROWS).slice(3).map(row)}`);
      for (const table of [t, parent]) await run(traits.analyze(table));

      for (const [name, form] of Object.entries(FORMS)) {
        const query = await recorded(form);
        const { suggestedIndex, noIndexReason } = await explain(query);
        const label = `${name}: ${query.query}`;
        if (dialect === 'mysql' && NONE_ON_MARIADB.includes(name)) {
          expect.soft(noIndexReason, label).toContain('MariaDB cannot use an index on');
          expect.soft(early[name], label).toEqual({ indexes: [], obstacles: [noIndexReason] });
          continue;
        }
        expect.soft(early[name].indexes, label).toHaveLength(1);
        expect.soft(suggestedIndex, `${label}\n${noIndexReason}`).toBeDefined();
        for (const index of new Set([...early[name].indexes, suggestedIndex ?? []].flat())) {
          const [, indexName] = /^CREATE INDEX (\w+) ON/.exec(index);
          await run(index);
          await run(traits.analyze(t));
          const plan = await explain(query);
          expect
            .soft(JSON.stringify(plan), `${label}\n${index}`)
            .toMatch(new RegExp(`(using|"key:|INDEX) ${indexName}\\b`));
          expect.soft((await audited(query)).indexes, label).toEqual([]);
          await run(traits.drop(indexName, t));
        }
      }
    },
  );
});

describe('on mongodb', () => {
  let server;
  let client;
  beforeAll(async () => {
    server = await startMongoDb();
    client = new MongoClient(server.url);
  });
  afterAll(async () => {
    await client?.db(SCHEMA).dropDatabase();
    await client?.close();
    await server?.stop();
  });

  test.each(range(ROUNDS))(
    'the advice for schema %i runs, and is used once the collection is full',
    async (round) => {
      const pick = picker([SEED, round]);
      const db = client.db(SCHEMA);
      const t = db.collection(pick(['orders', 'order-lines', 'заказы']) + round);
      const [code, rank] = [pick(['code', 'e-mail', 'Код']), pick(['total', '合計'])];
      const parents = db.collection(`users${round}`);
      const document = (id) => ({
        _id: id,
        userId: id % 400,
        [code]: `c${id}x`,
        [rank]: (id * 7) % ROWS,
        meta: { ref: `r${id}` },
        tags: [`t${id}`],
        links: [id],
        paid: id % 2 === 0,
        status: id % 2 ? 'open' : 'shut',
      });
      const lookup = {
        from: t.collectionName,
        localField: '_id',
        foreignField: 'userId',
        as: 'all',
      };
      const forms = [
        () => t.findOne({ [code]: 'c7x', paid: false }),
        () => t.find({ $and: [{ userId: { $in: [3, 4] } }] }).toArray(),
        () => t.find({ 'meta.ref': 'r7' }).toArray(),
        () => t.find({ tags: 't7', links: 7 }).toArray(),
        () => t.find({ [code]: /^c123/ }).toArray(),
        () =>
          t
            .find({ userId: 7 })
            .sort({ [rank]: -1 })
            .limit(5)
            .toArray(),
        () => t.aggregate([{ $sort: { [rank]: -1 } }, { $limit: 5 }]).toArray(),
        () => t.countDocuments({ [rank]: { $gte: 10, $lt: 20 } }),
        () => t.updateMany({ userId: 100_000 }, { $set: { paid: true } }),
        () => t.deleteOne({ [code]: 'none' }),
        () => parents.aggregate([{ $match: { _id: 7 } }, { $lookup: lookup }]).toArray(),
      ];
      await parents.insertOne({ _id: 7 });
      await t.insertMany(range(3).map(document));
      await t.createIndex({ paid: 1, status: 1 }, { name: `${code}_1` });
      const early = [];
      for (const form of forms) early.push((await audited(await record(form))).indexes);
      for (const filter of [{ _id: 2, [code]: 'c2x' }, { paid: true }, { status: 'open' }]) {
        expect.soft((await audited(await record(() => t.findOne(filter)))).indexes).toEqual([]);
      }
      const reads = [
        () => t.find().toArray(),
        () => t.find().limit(5).toArray(),
        () => t.find().stream().toArray(),
      ];
      for (const [at, read] of reads.entries())
        expect.soft(await readsWhole(await record(read))).toBe(at === 0);
      await t.dropIndexes();
      await t.createIndex({ unused: 1 }, { name: `${code}_1` });
      await t.insertMany(range(ROWS).slice(3).map(document));

      // This stands in for mongosh.
      const shell = new Proxy(
        {},
        {
          get: (_, name) =>
            name === 'getCollection' ? (given) => db.collection(given) : db.collection(name),
        },
      );
      for (const [at, form] of forms.entries()) {
        const query = await record(form);
        const { suggestedIndex } = await explain(query);
        expect.soft([early[at].length, typeof suggestedIndex], query.query).toEqual([1, 'string']);
        for (const index of new Set([...early[at], suggestedIndex ?? []].flat())) {
          const name = await new Function('db', `return ${index}`)(shell);
          await form();
          const [{ accesses }] = await t
            .aggregate([{ $indexStats: {} }, { $match: { name } }])
            .toArray();
          expect.soft(Number(accesses.ops), index).toBeGreaterThan(0);
          expect.soft((await audited(query)).indexes, index).toEqual([]);
          await t.dropIndex(name);
        }
      }
    },
  );
});
