// @module-tag server
import { randomInt } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { startApp } from '../support/app.js';
import { startRedis } from '../support/services.js';

const M = '[masked]';
const leaks = (profile) => JSON.stringify(profile).match(/.{0,80}SECRET.{0,20}/g);

let app;
beforeAll(async () => {
  // A Redis of its own, since its configuration is changed.
  const redis = await startRedis();
  app = await startApp('secrets/drivers.js', { env: { TEST_REDIS_URL: redis.url } });
  return () => app.stop().then(redis.stop);
});

async function run(kind, work) {
  const headers = { 'content-type': 'application/json' };
  await app.visit('/next', { method: 'POST', headers, body: JSON.stringify(work) });
  const { response, text, profile } = await app.visit(`/run/${kind}`);
  expect(response.status, text).toBe(200);
  return profile;
}

// prettier-ignore
test.each([
  ['mysql', 'insert into people (email, password) values ?', [[['ada', 'SECRET-1'], ['kim', 'SECRET-2']]]],
  ['mysql', 'update people set ?? = sha2(?, 256) where ?? = ?', ['password', 'SECRET-3', 'email', 'ada']],
  ['postgresql', 'insert into people (email, password) select * from unnest($1::text[], $2::text[])', [['ada'], ['SECRET-1']]],
  ['postgresql', 'with v as (select $1::text p) update people set password = p from v where email = $2', ['SECRET-2', 'ada']],
])('%s runs %s, and only its ordinary values are stored', async (dialect, ...statement) => {
  const profile = await run('sql', { dialect, statements: [statement] });
  expect(leaks(profile)).toBeNull();
  expect(profile.databaseQueries[0].error).toBeUndefined();
  expect(profile.databaseQueries[0].bindings.flat(2)).toContain('ada');
});

test.each([
  [
    'insert into staff (email, password) values (?, ?)',
    [
      ['ada', 'SECRET-1'],
      ['kim', 'SECRET-2'],
    ],
  ],
  [
    { sql: 'insert into staff (email, password) values (:a, :b)', namedPlaceholders: true },
    [
      { a: 'ada', b: 'SECRET-1' },
      { a: 'kim', b: 'SECRET-2' },
    ],
  ],
])("each row of mariadb's batch %j is masked by its columns", async (...batch) => {
  const { bindings } = (await run('batch', { batch })).databaseQueries.at(-1);
  expect(bindings.map(Object.values)).toEqual([
    ['ada', M],
    ['kim', M],
  ]);
});

test("a card's number is masked in a statement that names a card, and nothing else is", async () => {
  const statement = [
    "select $1::text as card, $2::text, '5555555555554444'",
    ['4242424242424242', 'Visa'],
  ];
  const [entry] = (await run('sql', { dialect: 'postgresql', statements: [statement] }))
    .databaseQueries;
  expect(entry).toMatchObject({
    query: `select $1::text as card, $2::text, '${M}'`,
    bindings: [M, 'Visa'],
  });
});

const LONG = `SECRET-${'x'.repeat(100)}`;
// prettier-ignore
test.each([
  ['postgresql', [['with v as (select $1::int p) update people set token = p from v', ['SECRET "1"']]], `type integer: "${M}"`],
  ['mysql', Array(2).fill(['insert into people (password) values (?)', [LONG]]), `entry '${M}' for key 'password'`],
  ['mysql', [['update people set password == ?', [LONG]]], `near '${M}' at line 1`],
  ['postgresql', [['select nope from people where password = $1', ['SECRET-1']]], 'column "nope" does'],
])("%s's error for %j quotes no masked value", async (dialect, statements, message) => {
  const profile = await run('sql', { dialect, statements });
  expect(leaks(profile)).toBeNull();
  expect(profile.databaseQueries.at(-1).error.message).toContain(message);
});

test('a value that is masked from doubt stays readable elsewhere, and is no duplicate', async () => {
  const statements = ['label-1', 'label-2'].map((v) => ['select $1, password from people', [v]]);
  const profile = await run('sql', { dialect: 'postgresql', statements });
  expect(profile.databaseQueries.map(({ bindings }) => bindings)).toEqual([[M], [M]]);
  expect(profile.log[0].message).toBe('Done for label-1');
  expect(findFindings(profile).map(({ kind }) => kind)).not.toContain('duplicate-query');
});

// Each write is in a profile of its own, so that no read is masked merely for repeating it.
const WRITES = `
  HSET @user city Oslo password SECRET
  HSET @user:token value SECRET
  SET @7:access_token SECRET EX 60
  SETEX @api_key:7 60 SECRET
  MSET @city Oslo @password SECRET
  SET @json {"a":[{"city":"Oslo","b":"{\\"token\\":\\"SECRET\\"}"}]}
  RPUSH @tokens SECRET SECRET
  CONFIG SET masterauth SECRET
  SADD @secrets SECRET
  ZADD @refresh_tokens NX 1 SECRET
  XADD @events MAXLEN 10 * city Oslo password SECRET`;
const READS = `
  HGET @user password
  HMGET @user city password
  HGETALL @user
  HSCAN @user 0
  HRANDFIELD @user 2 WITHVALUES
  HVALS @user:token
  HGETALL @user:token
  GET @api_key:7
  GETSET @7:access_token SECRET
  MGET @city @password
  GET @json
  LRANGE @tokens 0 -1
  BLPOP @none @tokens 1
  CONFIG GET masterauth
  SSCAN @secrets 0
  ZRANGE @refresh_tokens 0 -1 WITHSCORES
  XRANGE @events - +
  XREAD STREAMS @events 0`;
const WITH_CITY = /city|@json|@events|^(?:HGETALL|HSCAN|HRANDFIELD) @user(?: |$)/;

describe.each(['ioredis', 'ioredis5', 'redis', 'redis4'])('with %s', (client) => {
  test.each(['one', 'multi', 'pipeline'])(
    'secret keys and fields have no value stored (%s)',
    async (how) => {
      const prefix = `masking${randomInt(1e9)}:`;
      for (const line of `${WRITES}${READS}`.trim().split(/\n */)) {
        const [name, ...parameters] = line.replaceAll('@', prefix).split(' ');
        const profile = await run('redis', { client, how, command: [name, ...parameters] });
        const entry = profile.redisCommands.find(({ command }) => command === name);
        const stored = JSON.stringify(entry);
        expect(leaks(profile), line).toBeNull();
        expect(stored, line).toContain(M);
        expect(stored.includes('Oslo'), line).toBe(WITH_CITY.test(line));
        const keys = parameters.filter((parameter) => parameter.startsWith(prefix));
        expect(entry.parameters).toEqual(expect.arrayContaining(keys));
      }
    },
  );
});

test("Keyv's value for a secret key is masked", async () => {
  const entries = Object.entries({ 'token:7': { value: 'SECRET' }, 'city:key': 'Oslo' });
  const { cacheQueries } = await run('keyv', { entries });
  expect(cacheQueries.map(({ key, value }) => `${key} ${value}`)).toEqual([
    `token:7 ${M}`,
    `token:7 ${M}`,
    'city:key Oslo',
    'city:key Oslo',
  ]);
});
