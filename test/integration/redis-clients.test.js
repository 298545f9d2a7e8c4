// @module-tag server
import Redis from 'ioredis';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixtureFor } from '../fixtures/redis/fixture-for.js';
import { marked } from '../support/app.js';
import { range, startPair } from '../support/pair.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const CLIENTS = [
  ['ioredis', 'plain'],
  ['ioredis', 'autopipelining'],
  ['ioredis', 'lazy'],
  ['ioredis5', 'autopipelining'],
  ['iovalkey', 'plain'],
  ['redis', 'plain'],
  ['redis', 'pool'],
  ['redis5', 'plain'],
  ['redis4', 'plain'],
  ['redis3', 'plain'],
];

const sent = ({ command, parameters }) => [command, ...parameters].join(' ');
const withoutControl = ({ redisCommands }) =>
  redisCommands.filter(({ command }) => !/MULTI|EXEC/.test(command));

describe.each(CLIENTS)('%s, %s', (name, mode) => {
  const at = (marker) => marked(`redis/${fixtureFor(name)}`, marker);
  let server;
  let apps;
  beforeAll(async () => {
    server = await startRedis();
    apps = await startPair('redis/server.js', {
      args: [name, mode],
      env: { REDIS_URL: server.url },
    });
  });
  afterAll(() => Promise.all([apps?.stop(), server.stop()]));

  // First, so that a lazy client is still offline.
  test('of 200 requests at once, each has its own commands, replies and lines', async () => {
    const visits = await Promise.all(range(200).map((id) => apps.on.visit(`/echo?id=${id}`)));
    for (const [index, { profile }] of visits.entries()) {
      const [key, value] = [`key:${index + 1}`, `value ${index + 1}`];
      expect(profile.redisCommands).toMatchObject([
        { command: 'SET', parameters: [key, value], reply: 'OK', ...at('set') },
        {
          command: 'GET',
          parameters: [key],
          reply: value,
          connection: `127.0.0.1:${server.port}`,
          ...at('get'),
        },
      ]);
      expect(profile.redisCommands.map(({ batch }) => batch)).toEqual([undefined, undefined]);
    }
  });

  test('arrays, objects and Maps show what Redis got, and a hash stays a hash', async () => {
    const { profile } = await apps.visit('/collections');
    expect(profile.redisCommands.map(sent)).toEqual([
      'DEL list set hash map',
      'RPUSH list a b 3',
      'SADD set x',
      'HSET hash 0 zero 1 one 2 two',
      'HSET map field 1',
      'HGETALL hash',
    ]);
    expect(profile.redisCommands.at(-1).reply).toStrictEqual({ 0: 'zero', 1: 'one', 2: 'two' });
  });

  test.each(['pipeline', 'multi'])('a %s is one batch, with the real replies', async (kind) => {
    const { profile } = await apps.visit(`/${kind}`);
    const [set, increment] = withoutControl(profile);
    expect(set).toMatchObject({ command: 'SET', reply: 'OK', batch: { kind }, ...at(kind) });
    expect(increment).toMatchObject({ command: 'INCR', reply: 2, batch: set.batch, ...at(kind) });
    expect(withoutControl(profile)).toHaveLength(2);
  });

  test('an error reply is recorded as one, and reaches the app as it was', async () => {
    const { text, profile } = await apps.visit('/wrongType');
    expect(JSON.parse(text).error.message).toMatch(/^WRONGTYPE/);
    const error = { kind: 'reply', message: expect.stringMatching(/^WRONGTYPE/) };
    expect(profile.redisCommands[1]).toMatchObject({ error, ...at('wrong') });

    const inMulti = await apps.visit('/wrongTypeInMulti');
    expect(withoutControl(inMulti.profile)).toMatchObject([{ reply: 'OK' }, { error }]);
  });

  test('in a batch, an error stands on the command that caused it, and on no other', async () => {
    const outcomes = async (path) => {
      const { id } = await apps.visit(path);
      // The client may reject before the last reply has come.
      const commands = await until('every reply', async () => {
        const all = withoutControl(await apps.on.debug(id));
        return all.every(({ pending }) => !pending) && all;
      });
      return commands.map(({ reply, error }) => error?.kind ?? reply);
    };
    expect(await outcomes('/wrongTypeInPipeline')).toEqual(['OK', 'reply', 'plain']);
    expect(await outcomes('/refusedInMulti')).toEqual([undefined, 'reply', undefined]);
  });

  test('bytes that are no text stay bytes', async () => {
    const { profile } = await apps.visit('/bytes');
    expect(profile.redisCommands[0].parameters).toEqual([
      'bytes',
      { __type__: 'bytes', value: '/wA=', size: 2 },
    ]);
  });

  test('the password of AUTH is masked', async () => {
    const { profile } = await apps.visit('/auth');
    expect(profile.redisCommands.map(sent)).toEqual(['AUTH [masked]']);
    expect(JSON.stringify(profile)).not.toContain('redis-secret-word');
  });

  test('reads and writes fill the cache totals', async () => {
    const { profile } = await apps.visit('/cache');
    expect(profile).toMatchObject({ cacheReads: 2, cacheHits: 1, cacheWrites: 1, cacheDeletes: 1 });
    expect(profile.cacheQueries).toMatchObject([
      { type: 'delete', key: 'absent' },
      { type: 'write', key: 'cached', value: 'yes', expiration: 60 },
      { type: 'hit', key: 'cached', value: 'yes' },
      { type: 'miss', key: 'absent' },
    ]);
  });

  test('a lost connection is told apart from a reply, and reaches the app as it was', async () => {
    const visits = Promise.all([apps.on.visit('/blocked'), apps.off.visit('/blocked')]);
    const observer = new Redis(server.url);
    await until('both to block', async () =>
      (await observer.info('clients')).includes('blocked_clients:2'),
    );
    observer.disconnect();
    await server.stop();

    const [on, off] = await visits;
    expect(on.text).toBe(off.text);
    const { message } = JSON.parse(on.text).error;
    expect(on.profile.redisCommands).toMatchObject([
      { command: 'BLPOP', error: { kind: 'connection', message } },
    ]);
  });
});
