// "Copy as SQL" and "Copy for redis-cli": what is copied does what the app's call did.
import { execFileSync } from 'node:child_process';
import { promisify } from 'node:util';
import { PGlite } from '@electric-sql/pglite';
import { createClient } from '@libsql/client';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import mariadb from 'mariadb';
import oldMysql from 'mysql';
import mysql from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import postgres3 from 'postgres3';
import sqlite3 from 'sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { toRedisCli } from '../../profile/redis/cli-command.ts';
import { inlineValues } from '../../profile/sql/inline.ts';
import { capture } from '../../server-middleware/testing/capture.ts';

// Drivers write a date in the process's zone. This one is not a whole number of hours from UTC.
process.env.TZ = 'Asia/Kathmandu';

const AWKWARD = `' " \\ \` ? ?? $1 $10 $& $' $$ :id @id % -- /* */ # ; { } , NULL é 😀`.split(' ');
const textOf = (...more) =>
  fc.string({
    unit: fc.constantFrom(...AWKWARD, ...more, 'a', ' ', '\n', '\r', '\t', '\x1a'),
    maxLength: 6,
  });
const text = textOf();
const integer = fc.integer({ min: -1000, max: 1000 });
const double = fc.double({ noNaN: true, min: -1e25, max: 1e25 }).filter((n) => Math.abs(n) > 1e-25);
const bigint = fc.bigInt({ min: -(2n ** 63n) + 1n, max: 2n ** 63n - 1n });
const bytes = fc.uint8Array({ maxLength: 8 }).map((array) => Buffer.from(array));
const date = fc.date({
  min: new Date('1990-01-01'),
  max: new Date('2090-01-01'),
  noInvalidDate: true,
});
const json = fc.record(
  { text, list: fc.array(fc.oneof(integer, text, fc.constant(null))), at: date, yes: fc.boolean() },
  { noNullPrototype: true },
);
const none = fc.constant(null);

/** Each use is `[an expression with @ for its placeholder, its values]`. Noise holds no value. */
function statements(uses, noise) {
  const use = fc.oneof(
    ...uses.map(([expression, values]) => values.map((value) => ({ expression, value }))),
  );
  const column = fc.record({ use, isTwice: fc.boolean(), noise: fc.constantFrom(...noise) });
  return fc.array(column, { minLength: 1, maxLength: 12, size: 'max' });
}

/** `style` gives a value's placeholder by its position. With `?`, each use has a value of its own. */
function write(columns, style) {
  const values = [];
  const items = columns.flatMap(({ use: { expression, value }, isTwice, noise }) => {
    const placeholder = style(values.push(value) - 1);
    if (isTwice && placeholder === '?') values.push(value);
    const item = expression.replace('@', () => placeholder);
    return isTwice ? [item, noise, item] : [noise, item];
  });
  return { sql: `select ${items.join(', ')}`, values };
}

const positional = { style: () => '?', bind: (values) => values };
const numbered = { style: (at) => `$${at + 1}`, bind: (values) => values };
/** The names are id, id1, id11 and so on: each is the start of the next. */
const named = (sign) => ({
  style: (at) => `${sign}id${'1'.repeat(at)}`,
  bind: (values) => Object.fromEntries(values.map((value, at) => [`id${'1'.repeat(at)}`, value])),
});

async function expectSameRows(arbitrary, { style, bind }, run, runCopy = run) {
  const property = fc.asyncProperty(arbitrary, async (columns) => {
    const { sql, values } = write(columns, style);
    const { result, profiles } = await capture(() => run(sql, bind(values)));
    const copy = inlineValues(profiles[0].databaseQueries[0]);
    expect(copy.complete).toBe(true);
    expect(await runCopy(copy.sql), copy.sql).toEqual(result);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
}

const POSTGRES_USES = [
  ['@::text', fc.oneof(text, none, integer, double, fc.boolean(), date, json)],
  [`'a'||@`, text],
  ['7-@', integer],
  ['-@::int % 7', integer],
  ['@::int8', bigint],
  ['@::float8', fc.oneof(double, fc.constantFrom(NaN, Infinity, -Infinity))],
  ['@::numeric', double],
  ['true and @', fc.option(fc.boolean())],
  ['@::timestamptz', date],
  ['@::timestamp', date],
  ['@::bytea', bytes],
  ['@::text[]', fc.array(fc.option(text))],
  ['@::bytea[]', fc.array(bytes)],
  ['@::timestamptz[]', fc.array(date)],
  ['@::int[]', fc.array(fc.tuple(integer, integer))],
  ['3 = any(@)', fc.array(fc.nat(5))],
  ['@::jsonb', fc.oneof(json, integer, fc.boolean())],
  [`'{"a":1}'::jsonb ? @`, text],
  [`'5'::text = @`, fc.oneof(fc.constant(5), integer, fc.boolean())],
  ['@', fc.oneof(integer, fc.boolean())],
  ['(select count(*) from (select generate_series(1, 9) limit @) as page)', fc.nat(9)],
];
const POSTGRES_NOISE = [
  `'$1 ? \\'`,
  `E'\\' $1'`,
  `$q$ ' $1 $$ $q$`,
  `1 as "$1 ' ?"`,
  `/* $1 /* ' */ $2 */ 1`,
  `1 -- $1 '\n`,
  `'{"a":1}'::jsonb ?| array['a']`,
  '1 as a$1',
];

async function psql() {
  const client = new pg.Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  onTestFinished(() => client.end());
  return async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows;
}

test('a statement of pg, copied, returns the same rows', { tags: 'server' }, async () => {
  await expectSameRows(statements(POSTGRES_USES, POSTGRES_NOISE), numbered, await psql());
});

/** These drivers write a value by the type that the server expects, and a date in UTC. */
const TYPED_USES = [
  ['@::text', fc.oneof(text, none, integer)],
  ['7-@', integer],
  ['@::int8', bigint],
  ['true and @', fc.boolean()],
  ['@::timestamptz', date],
  ['@::timestamp::text', date],
  ['@::bytea', bytes],
  ['@::text[]', fc.array(text)],
  ['@::jsonb', fc.oneof(json, fc.array(text), integer)],
];

test.each([
  [4, postgres],
  [3, postgres3],
])(
  'a statement of postgres.js %i, copied, returns the same rows',
  { tags: 'server' },
  async (_, connect) => {
    const sql = connect(process.env.TEST_POSTGRES_URL, { max: 1 });
    onTestFinished(() => sql.end());
    const uses = [
      ...TYPED_USES,
      ['@', fc.oneof(fc.boolean(), bigint, date)],
      [`'["a"]'::jsonb || @`, fc.oneof(fc.array(text), text)],
    ];
    const run = async (text, values = []) => [
      ...(await sql.unsafe(text, values, { simple: false }).values()),
    ];
    await expectSameRows(statements(uses, ['1']), numbered, run);
  },
);

test('a statement of PGlite, copied, returns the same rows', async () => {
  const database = await PGlite.create();
  onTestFinished(() => database.close());
  const run = async (text, values) =>
    (await database.query(text, values, { rowMode: 'array' })).rows;
  await expectSameRows(statements(TYPED_USES, ['1']), numbered, run);
});

const MARIADB_USES = [
  ['hex(convert(@ using utf8mb4))', fc.oneof(textOf('\0'), none)],
  ['cast(7-@ as signed)', integer],
  ['cast(@ as signed)', fc.oneof(bigint, fc.boolean())],
  ['cast(@ as double)', double],
  ['cast(@ as datetime(3))', date],
  ['hex(@)', bytes],
];
const MARIADB_NOISE = [
  `'? :id \\' ?'`,
  `"? :id"`,
  '1 as `? :id`',
  `/* ? :id */ 1`,
  '1 -- ? :id\n',
  '1 # ? :id\n',
  '7 % 3',
];

test.each([
  ['query', '?', positional, [['3 in (@)', fc.array(fc.nat(5), { minLength: 1 })]]],
  ['execute', '?', positional, [['json_compact(@)', fc.oneof(json, fc.array(text))]]],
  ['query', ':name', named(':'), []],
  ['execute', ':name', named(':'), []],
])(
  'a copied %s with %s returns the same rows from MariaDB',
  { tags: 'server' },
  async (method, _, form, more) => {
    const options = {
      uri: process.env.TEST_MARIADB_URL,
      rowsAsArray: true,
      supportBigNumbers: true,
    };
    const app = await mysql.createConnection({
      ...options,
      namedPlaceholders: form !== positional,
    });
    const console = await mysql.createConnection(options);
    onTestFinished(() => Promise.all([app.end(), console.end()]));
    await expectSameRows(
      statements([...MARIADB_USES, ...more], MARIADB_NOISE),
      form,
      async (sql, values) => (await app[method](sql, values))[0],
      async (sql) => (await console.query(sql))[0],
    );
  },
);

const { hostname: host, port, username: user } = new URL(process.env.TEST_MARIADB_URL);
const SERVER = { host, port: Number(port), user, dateStrings: true };

/** Each gives `run` and `end`. */
const MARIADB_DRIVERS = {
  async mysql2(timezone) {
    const connection = await mysql.createConnection({ ...SERVER, timezone });
    return {
      run: async (sql, values) => (await connection.execute(sql, values))[0],
      end: () => connection.end(),
    };
  },
  mysql(timezone) {
    const connection = oldMysql.createConnection({ ...SERVER, timezone });
    return { run: promisify(connection.query).bind(connection), end: () => connection.end() };
  },
  async mariadb() {
    const connection = await mariadb.createConnection(SERVER);
    return { run: (sql, values) => connection.query(sql, values), end: () => connection.end() };
  },
};

test.each([
  ['mysql2', 'Z', []],
  ['mysql2', '-03:30', []],
  ['mysql', '+09:00', []],
  ['mariadb', 'local', [['json_compact(@)', json]]],
])(
  'a statement of %s in the zone %s, copied, returns the same rows',
  { tags: 'server' },
  async (name, zone, more) => {
    const { run, end } = await MARIADB_DRIVERS[name](zone);
    onTestFinished(end);
    const uses = [...MARIADB_USES.filter(([, values]) => values !== double), ...more];
    const columns = statements(
      uses.map(([use, values]) => [`concat(${use})`, values]),
      ['1'],
    );
    // A column is named after its expression, which has the value in the copy.
    const rowsOf = async (sql, values) =>
      Object.values(
        (await run(sql.replace(/^select (.*)/s, 'select concat_ws(0, $1) as one'), values))[0],
      ).map(String);
    await expectSameRows(columns, positional, rowsOf, async (sql) =>
      Object.values((await run(sql))[0]).map(String),
    );
  },
);

test(
  'an object that a MySQL driver writes by its version makes the copy incomplete',
  { tags: 'server' },
  async () => {
    const { run, end } = MARIADB_DRIVERS.mysql();
    onTestFinished(end);
    const { profiles } = await capture(() => run('select ?', [{ a: 1 }]).catch(() => {}));
    expect(inlineValues(profiles[0].databaseQueries[0]).complete).toBe(false);
  },
);

test.each([
  [
    'sqlite3',
    () => promisify(sqlite3.Database.prototype.all).bind(new sqlite3.Database(':memory:')),
  ],
  [
    'libSQL',
    (client = createClient({ url: ':memory:' })) =>
      async (sql, args = []) =>
        (await client.execute({ sql, args })).rows,
  ],
])('a statement of %s, copied, returns the same rows', async (_, open) => {
  const all = open();
  const uses = [
    ['hex(@)', fc.oneof(text, none, bytes)],
    ['7.0-@', fc.oneof(integer, fc.boolean(), date)],
  ];
  const run = (sql, values) =>
    all(sql.replace(/^select (?!json_array)(.*)/s, 'select json_array($1) as one'), values ?? []);
  await expectSameRows(statements(uses, ['1']), positional, run);
});

test.each([
  ['?', positional],
  [':name', named(':')],
  ['@name', named('@')],
  ['$name', named('$')],
])('a copied statement with %s returns the same rows from SQLite', async (_, form) => {
  const database = new Database(':memory:').defaultSafeIntegers();
  const uses = [
    ['@', fc.oneof(textOf('\0'), none, bigint, bytes)],
    ['7.0-@', integer],
    [
      '@ * 1.0',
      fc.oneof(
        integer.map((n) => n / 8),
        fc.constantFrom(NaN, Infinity, -Infinity),
      ),
    ],
  ];
  const noise = [
    `'? :id \\'`,
    `1 as "? :id"`,
    '1 as [? @id]',
    '1 as `$id`',
    `/* ? ' */ 1`,
    `1 -- ? '\n`,
  ];
  const run = (sql, values = []) => database.prepare(sql).raw().all(values);
  await expectSameRows(statements(uses, noise), form, run);
});

test('a line copied for redis-cli sends the same bytes', { tags: 'server' }, async () => {
  const redis = new Redis(process.env.TEST_REDIS_URL);
  onTestFinished(() => redis.quit());
  const key = 'copy test:"list"';
  const values = fc.sample(fc.oneof(textOf('\0', '\x7f'), bytes, double), {
    seed: 1,
    numRuns: 400,
  });

  await redis.del(key);
  const { profiles } = await capture(async () => {
    for (let at = 0; at < values.length; at += 4) await redis.rpush(key, values.slice(at, at + 4));
  });
  const sent = await redis.lrangeBuffer(key, 0, -1);
  expect(sent).toHaveLength(values.length);

  await redis.del(key);
  const input = `${profiles[0].redisCommands.map(toRedisCli).join('\n')}\n`;
  execFileSync('redis-cli', ['-u', process.env.TEST_REDIS_URL], { input });
  expect(await redis.lrangeBuffer(key, 0, -1)).toEqual(sent);
});
