// @module-tag server
// Which connection Explain uses: never the app's, and always one with the query's settings.
import net from 'node:net';
import { PGlite } from '@electric-sql/pglite';
import mysql from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import postgres3 from 'postgres3';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { explain } from '../../server-middleware/api/explain/index.ts';
import { capture } from '../../server-middleware/testing/capture.ts';
import { startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';

const { TEST_POSTGRES_URL: connectionString, TEST_MARIADB_URL: uri } = process.env;
const FIND = 'select * from orders where id = 7';
const SCHEMAS = `
  drop schema if exists plan_indexed, plan_plain cascade;
  create schema plan_indexed; create table plan_indexed.orders as select generate_series(1, 5000) id;
  create schema plan_plain; create table plan_plain.orders as select generate_series(1, 5000) id;
  create index on plan_indexed.orders (id);
  analyze plan_indexed.orders, plan_plain.orders`;

const record = async (work) => (await capture(work)).profiles[0].databaseQueries.at(-1);
const scans = async (query) => JSON.stringify(await explain(query)).includes('"fullScan":true');
const socketTo = (url) => net.connect(new URL(url).port, '127.0.0.1');

function closing(handle) {
  onTestFinished(() => handle.end());
  return handle;
}

async function pgClient(options) {
  const client = closing(new pg.Client({ connectionString, ...options }));
  await client.connect();
  return client;
}

let admin;
beforeAll(async () => {
  await capture(() => {});
  admin = {
    pg: new pg.Pool({ connectionString }),
    mysql: mysql.createPool({ uri, multipleStatements: true }),
  };
  await admin.pg.query(`${SCHEMAS};
    drop role if exists plan_plain; create role plan_plain login password 'made-up';
    grant usage on schema plan_plain to plan_plain; grant select on plan_plain.orders to plan_plain`);
  await admin.mysql.query(`
    create or replace database plan_indexed; create or replace database plan_plain;
    create table plan_indexed.orders (id int primary key) select seq as id from seq_1_to_500;
    create table plan_plain.orders (id int) select seq as id from seq_1_to_500`);
});
afterAll(async () => {
  await admin.pg.query('drop schema plan_indexed, plan_plain cascade; drop role plan_plain');
  await admin.mysql.query('drop database plan_indexed; drop database plan_plain');
  await Promise.all([admin.pg.end(), admin.mysql.end()]);
});

/** As a tunnel's socket does, it goes where it was made for, whatever pg asks. */
function tunnelSocket() {
  const socket = new net.Socket();
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, {
    connect: () => connect(new URL(connectionString).port, '127.0.0.1'),
  });
}

test.each([
  [
    'mysql2 with a socket',
    async () => closing(await mysql.createConnection({ uri, stream: socketTo(uri) })),
  ],
  [
    'a mysql2 pool with a function',
    () => closing(mysql.createPool({ uri, stream: () => socketTo(uri) })),
  ],
  ['pg with `stream`', () => pgClient({ stream: tunnelSocket })],
  [
    'pg with `connection`',
    () => pgClient({ connection: new pg.Connection({ stream: tunnelSocket() }) }),
  ],
  [
    'postgres.js with `socket`',
    () => closing(postgres(connectionString, { socket: () => socketTo(connectionString) })),
  ],
  [
    'postgres.js 3 with `socket`',
    () => closing(postgres3(connectionString, { socket: () => socketTo(connectionString) })),
  ],
])('Explain is refused for %s, and opens no connection', async (_, open) => {
  const database = await open();
  const run = async () => (database.unsafe ?? database.query).call(database, 'select 1');
  const query = await record(run);
  const connect = vi.spyOn(net.Socket.prototype, 'connect');
  onTestFinished(() => connect.mockRestore());
  await expect(explain(query)).rejects.toThrow(/socket of its own|connection of its own/);
  expect(connect).not.toHaveBeenCalled();
  await run();
});

const VERSIONS = [
  [3, postgres3],
  [4, postgres],
];

test.each(VERSIONS)(
  "postgres.js %i calls none of the app's callbacks for Explain",
  async (_, open) => {
    const heard = vi.fn((value) => value);
    const options = {
      debug: heard,
      onnotice: heard,
      onclose: heard,
      onparameter: heard,
      transform: { row: heard },
    };
    const sql = closing(open(connectionString, options));
    // A name that is too long makes the server send a notice.
    const query = await record(() => sql.unsafe(`select 1 as ${'a'.repeat(70)}`));
    heard.mockClear();
    expect((await explain(query)).title).toBe('Result');
    expect(heard).not.toHaveBeenCalled();
  },
);

describe('Explain has the settings of the query', () => {
  const withSet = (open, set) => async (schema) => {
    const database = await open();
    const run = (...args) => (database.unsafe ?? database.query).apply(database, args);
    await run(...set(schema));
    return () => run(FIND);
  };
  const maria = async () => closing(await mysql.createConnection({ uri }));

  test.each(
    Object.entries({
      async "pg's options"(schema) {
        const client = await pgClient({ options: `-c search_path=${schema}` });
        return () => client.query(FIND);
      },
      async "a pg pool's hook"(schema) {
        const onConnect = (client) => client.query(`set search_path to ${schema}`);
        const pool = closing(new pg.Pool({ connectionString, onConnect }));
        return () => pool.query(FIND);
      },
      'SET in pg': withSet(pgClient, (schema) => [
        `/* tenant */ SET search_path = ${schema}; select 1`,
      ]),
      'SET LOCAL in pg': withSet(pgClient, (schema) => [
        `begin; set local search_path = ${schema}`,
      ]),
      'set_config in pg': withSet(pgClient, (schema) => [
        "select set_config('search_path', $1, false)",
        [schema],
      ]),
      "postgres.js's options"(schema) {
        const sql = closing(postgres(connectionString, { connection: { search_path: schema } }));
        return () => sql.unsafe(FIND);
      },
      'SET in postgres.js': withSet(
        () => closing(postgres(connectionString, { max: 1 })),
        (schema) => [`set search_path to ${schema}`],
      ),
      async "postgres.js 3's options, on a reserved connection"(schema) {
        const sql = closing(postgres3(connectionString, { connection: { search_path: schema } }));
        const reserved = await sql.reserve();
        return () => reserved.unsafe(FIND).finally(() => reserved.release());
      },
      'SET in postgres.js 3': withSet(
        () => closing(postgres3(connectionString, { max: 1 })),
        (schema) => [`set search_path to ${schema}`],
      ),
      'USE in mysql2': withSet(maria, (schema) => ['use ??', [schema]]),
      async "mysql2's changeUser"(database) {
        const connection = await maria();
        await connection.changeUser({ database });
        return () => connection.query(FIND);
      },
    }),
  )('from %s', async (_, open) => {
    const indexed = await record(await open('plan_indexed'));
    const plain = await record(await open('plan_plain'));
    expect([await scans(indexed), await scans(plain)]).toEqual([false, true]);
  });

  test('from a transaction of postgres.js, until that ends', async () => {
    const sql = closing(
      postgres(connectionString, { max: 1, connection: { search_path: 'plan_indexed' } }),
    );
    const { profiles } = await capture(async () => {
      await sql.begin(async (inner) => {
        await inner`select set_config('search_path', ${'plan_plain'}, true)`;
        await inner.unsafe(FIND);
      });
      await sql.unsafe(FIND);
    });
    const queries = profiles[0].databaseQueries.filter(({ query }) => query === FIND);
    expect(await Promise.all(queries.map(scans))).toEqual([true, false]);
  });

  test('from its user or role', async () => {
    const url = Object.assign(new URL(connectionString), {
      username: 'plan_plain',
      password: 'made-up',
    });
    const options = '-c search_path=$user,plan_indexed';
    const [other, client] = [
      await pgClient({ connectionString: url.href, options }),
      await pgClient({ options }),
    ];
    const queries = [await record(() => other.query(FIND)), await record(() => client.query(FIND))];
    await client.query('set role plan_plain');
    queries.push(await record(() => client.query(FIND)));
    expect(await Promise.all(queries.map(scans))).toEqual([true, false, true]);
  });

  test.each([
    'begin; set local search_path = plan_plain; commit',
    "begin; select set_config('search_path', 'plan_plain', true); commit",
    'begin; set search_path = plan_plain; rollback',
    'set search_path = plan_plain; reset search_path',
    'set search_path = plan_plain; reset all',
  ])('and none that were undone by: %s', async (script) => {
    const client = await pgClient({ options: '-c search_path=plan_indexed' });
    for (const statement of script.split(';')) await client.query(statement);
    expect(await scans(await record(() => client.query(FIND)))).toBe(false);
  });

  test('but repeats no SET that would do more than change the session', async () => {
    const connection = await maria();
    await connection.query('create sequence plan_plain.ids');
    await connection.query('set @id = nextval(plan_plain.ids)');
    const plan = await explain(await record(() => connection.query('select 1')));
    expect(plan.details.at(-1)).toContain('not safe to repeat');
    expect((await connection.query('select nextval(plan_plain.ids) as id'))[0]).toEqual([
      { id: 2 },
    ]);
  });

  test('after a restart too, and refuses where they are not known', async () => {
    const env = { TICKWORK_STORE: scratchFolder() };
    const start = () =>
      startApp('sql/tenants.js', { env }).then((app) => (onTestFinished(() => app.stop()), app));
    const post = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"index":0}',
    };
    const first = await start();
    const { id } = await first.visit('/indexed');
    const early = await first.visit('/early');
    expect((await first.debug(`${early.id}/explain`, post)).message).toContain(
      'before Tickwork started',
    );
    await first.stop();

    const second = await start();
    await second.visit('/plain');
    expect((await second.debug(`${id}/explain`, post)).message).toContain('with the settings');
    await second.visit('/indexed');
    expect((await second.debug(`${id}/explain`, post)).title).toMatch(/^Index/);
  });

  test('for a query from an older release only if there is one choice', async () => {
    const open = async (options) => {
      const connection = closing(
        await mysql.createConnection({ uri, database: 'mysql', ...options }),
      );
      return record(() => connection.query('select 1'));
    };
    const old = { ...(await open()), settingsId: undefined };
    expect((await explain(old)).title).toBe('Query');
    await open({ charset: 'latin1' });
    await expect(explain(old)).rejects.toThrow('several settings');
  });
});

test("pg's named statements have a plan, also when called by name alone", async () => {
  const client = await pgClient();
  const text = 'select * from plan_indexed.orders where id = $1';
  for (const config of [{ text }, {}]) {
    const query = await record(() => client.query({ name: 'find', values: [7], ...config }));
    expect([query.query, await scans(query)]).toEqual([text, false]);
  }
});

test.each(['query', 'execute'])(
  "mysql2's %s has a plan with its own namedPlaceholders",
  async (method) => {
    const pool = closing(mysql.createPool({ uri }));
    const sql = 'select * from plan_indexed.orders where id = :id';
    const query = await record(() => pool[method]({ sql, namedPlaceholders: true }, { id: 7 }));
    expect((await explain(query)).children[0].title).toBe('Single-row lookup on orders');
  },
);

test("PGlite's one connection is neither changed nor has its transaction aborted", async () => {
  const database = await PGlite.create();
  onTestFinished(() => database.close());
  const query = await record(() => database.query('select 1'));
  const begun = database.query('begin');
  await expect(explain({ ...query, query: 'select * from nowhere' })).rejects.toThrow('nowhere');
  await begun;
  expect((await database.query('select 1 as one')).rows).toEqual([{ one: 1 }]);
  await database.exec('commit; set search_path = pg_catalog');
  await expect(explain(query)).rejects.toThrow('changed the settings');
});
