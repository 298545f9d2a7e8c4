// @module-tag server
import { promisify } from 'node:util';
import { PGlite } from '@electric-sql/pglite';
import Database from 'better-sqlite3';
import mysql from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import sqlite3 from 'sqlite3';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { capture } from '../../server-middleware/testing/capture.ts';
import { planAll } from '../../server-middleware/api/audit/plan.ts';
import { databaseFor } from '../../server-middleware/api/explain/connect.ts';
import { explain } from '../../server-middleware/api/explain/index.ts';

/** Each gives `run(sql, values)`, which takes `?` for a value and gives rows, and `close`. */
const DATABASES = {
  async PostgreSQL() {
    const client = new pg.Client(process.env.TEST_POSTGRES_URL);
    await client.connect();
    const run = async (sql, values) => (await client.query(sql.replace('?', '$1'), values)).rows;
    return { run, close: () => client.end() };
  },
  'PostgreSQL, with postgres.js'() {
    const options = { max: 1, onnotice: () => {}, transform: postgres.camel };
    const sql = postgres(process.env.TEST_POSTGRES_URL, options);
    return {
      run: (text, values) => sql.unsafe(text.replace('?', '$1'), values),
      close: () => sql.end(),
    };
  },
  async PGlite() {
    const database = await PGlite.create();
    const run = async (sql, values) => (await database.query(sql.replace('?', '$1'), values)).rows;
    return { run, close: () => database.close() };
  },
  'MariaDB, with query': () => mariaDb('query'),
  'MariaDB, with execute': () => mariaDb('execute'),
  'SQLite, with sqlite3'() {
    const database = new sqlite3.Database(':memory:');
    const run = (sql, values = []) => promisify(database.all).call(database, sql, values);
    return { run, close: () => database.close() };
  },
  SQLite() {
    const database = new Database(':memory:');
    const run = (sql, values = []) => {
      const statement = database.prepare(sql);
      return statement.reader ? statement.all(values) : statement.run(values);
    };
    return { run, close: () => database.close() };
  },
};

async function mariaDb(method) {
  const options = { uri: process.env.TEST_MARIADB_URL, multipleStatements: true };
  const connection = await mysql.createConnection(options);
  const run = async (sql, values) => (await connection[values ? method : 'query'](sql, values))[0];
  return { run, close: () => connection.end() };
}

const record = async (work) => (await capture(work)).profiles[0].databaseQueries[0];
const flatten = (node) => [node, ...node.children.flatMap(flatten)];
const scans = (plan) =>
  flatten(plan)
    .filter(({ fullScan }) => fullScan)
    .map(({ title }) => title);

describe.each(Object.entries(DATABASES))('a plan from %s', (name, connect) => {
  let database;
  const recorded = (sql, values) => record(() => database.run(sql, values));
  const count = async () => Number((await database.run('select count(*) as n from planned'))[0].n);

  beforeAll(async () => {
    database = await connect();
    await database.run('drop table if exists planned');
    await database.run('create table planned (id integer primary key, title varchar(20))');
    const rows = Array.from({ length: 2000 }, (_, id) => `(${id}, 'title ${id}')`);
    await database.run(`insert into planned values ${rows}`);
    await database.run(name.startsWith('MariaDB') ? 'analyze table planned' : 'analyze planned');
  });
  afterAll(async () => {
    await database.run('drop table planned');
    await database.close();
  });

  test('marks a full scan, and not a lookup by key', async () => {
    const scan = await explain(await recorded('select * from planned where title = ?', ["it's"]));
    expect(scans(scan)).toEqual([expect.stringContaining('planned')]);
    const lookup = await explain(await recorded('select * from planned where id = ?;', [5]));
    expect(scans(lookup)).toEqual([]);
    expect(flatten(lookup).at(-1).title).toMatch(/(Index Scan|lookup|SEARCH).* planned/);
  });

  test('is a tree with a step for each table of a join', async () => {
    const sql = 'select b.title from planned a join planned b on b.id = a.id + 1 where a.title = ?';
    const plan = await explain(await recorded(sql, ['title 1']));
    expect(plan.children.map(({ fullScan }) => fullScan).sort()).toEqual([false, true]);
  });

  test('in an audit, one that fails leaves the next to find its missing index', async () => {
    const query = await recorded('select * from planned where title = ?', ['title 1']);
    const outcomes = [];
    const queries = [{ ...query, query: 'select * from nowhere', bindings: [] }, query];
    const report = (_, outcome) => outcomes.push(outcome);
    await planAll(databaseFor(query), queries, report, new AbortController().signal);
    expect(outcomes).toMatchObject([
      { message: expect.stringContaining('nowhere') },
      { needs: [{ keys: [{ key: { text: 'title' } }] }] },
    ]);
  });

  test('runs no write', async () => {
    const insert = await recorded("insert into planned values (?, 'new')", [5000]);
    const remove = await recorded('delete from planned where id = ?', [5000]);
    expect(scans(await explain(insert))).toEqual([]);
    expect(await count()).toBe(2000);
    await explain({ ...remove, bindings: [1] });
    expect(await count()).toBe(2000);
  });

  test.each([
    ['select 1; delete from planned', /several statements/],
    ["select 'a\\'; delete from planned; -- '", /several statements/],
    ['analyze delete from planned', /reads or writes rows/],
    ['(analyze) delete from planned', /reads or writes rows/],
    ['pragma query_only = on', /reads or writes rows/],
    ['begin', /reads or writes rows/],
  ])('is refused for %j', async (query, message) => {
    await expect(explain({ ...(await recorded('select 1')), query })).rejects.toThrow(message);
    expect(await count()).toBe(2000);
  });

  test("leaves the app's open transaction as it was, also when it fails", async () => {
    const read = await recorded('select * from planned');
    await database.run('begin');
    await database.run('delete from planned where id < 10');
    await expect(explain({ ...read, query: 'select * from nowhere' })).rejects.toThrow(
      /nowhere|transaction/,
    );
    expect(await count()).toBe(1990);
    await database.run('rollback');
    expect(await count()).toBe(2000);
  });

  test('says when it is for a stand-in of a masked value', async () => {
    const plan = await explain(
      await recorded('select * from planned where title = ?', ['[masked]']),
    );
    expect(plan.details.at(-1)).toContain('stand-in');
  });
});

test('MariaDB is not asked to plan what planning would run', async () => {
  const { run, close } = await mariaDb('query');
  await run(`
    create or replace table plan_calls (id int primary key);
    create or replace sequence plan_ids;
    create or replace function plan_one() returns int deterministic return nextval(plan_ids);
    create or replace view plan_inner as select * from plan_calls where id = plan_one();
    create or replace view plan_outer as select * from plan_inner`);
  const stored = await record(() => run('select 1'));
  for (const [query, message] of [
    ['select * from plan_calls where id = `PLAN_ONE` ()', /stored function plan_one/],
    ['select * from plan_outer', /stored function plan_one/],
    ['select * from plan_calls where id = nextval(plan_ids)', /sequence/],
    ['select * from plan_calls where id = next value for plan_ids', /sequence/],
    ['select 1 /*! + plan_one() */', /comment/],
  ]) {
    await expect(explain({ ...stored, query })).rejects.toThrow(message);
  }
  expect(await run('select nextval(plan_ids) as id')).toEqual([{ id: 1 }]);
  await close();
});

test('a query on a database that this process has not used says what to do', async () => {
  const query = { query: 'select 1', bindings: [], connection: 'elsewhere/shop' };
  await expect(explain(query)).rejects.toThrow(/elsewhere\/shop.*repeat the request/);
});
