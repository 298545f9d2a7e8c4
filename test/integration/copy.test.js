// "Copy as SQL" and "Copy for redis-cli": what is copied does what the app's call did.
import { execFileSync } from 'node:child_process';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import mysql from 'mysql2/promise';
import pg from 'pg';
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

test('a copied statement returns the same rows from PostgreSQL', async () => {
  const client = new pg.Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  onTestFinished(() => client.end());
  const uses = [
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
  ];
  const noise = [
    `'$1 ? \\'`,
    `E'\\' $1'`,
    `$q$ ' $1 $$ $q$`,
    `1 as "$1 ' ?"`,
    `/* $1 /* ' */ $2 */ 1`,
    `1 -- $1 '\n`,
    `'{"a":1}'::jsonb ?| array['a']`,
    '1 as a$1',
  ];
  const run = async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows;
  await expectSameRows(statements(uses, noise), numbered, run);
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
])('a copied %s with %s returns the same rows from MariaDB', async (method, _, form, more) => {
  const options = { uri: process.env.TEST_MARIADB_URL, rowsAsArray: true, supportBigNumbers: true };
  const app = await mysql.createConnection({ ...options, namedPlaceholders: form !== positional });
  const console = await mysql.createConnection(options);
  onTestFinished(() => Promise.all([app.end(), console.end()]));
  await expectSameRows(
    statements([...MARIADB_USES, ...more], MARIADB_NOISE),
    form,
    async (sql, values) => (await app[method](sql, values))[0],
    async (sql) => (await console.query(sql))[0],
  );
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

test('a line copied for redis-cli sends the same bytes', async () => {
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
