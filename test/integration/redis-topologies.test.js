// @module-tag server
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { range } from '../support/pair.js';
import { startCluster, startSentinel } from '../support/redis-topologies.js';

const CLIENTS = [
  ...['ioredis', 'ioredis5', 'redis', 'redis5', 'redis4'].map((name) => [name, 'cluster']),
  ['ioredis', 'autopipelining'],
  ['ioredis5', 'autopipelining'],
  ...['ioredis', 'redis', 'redis5'].map((name) => [name, 'sentinel']),
];
const at = (marker) => marked('redis/topology.js', marker);

let cluster;
let sentinel;
beforeAll(async () => ([cluster, sentinel] = await Promise.all([startCluster(), startSentinel()])));
afterAll(() => Promise.all([cluster?.stop(), sentinel?.stop()]));

describe.each(CLIENTS)('%s, %s', (name, mode) => {
  const key = (id) => `${name}:${mode}:${id}`;
  let app;
  beforeAll(async () => {
    const { port } = mode === 'sentinel' ? sentinel : cluster;
    app = await startApp('redis/topology.js', { args: [name, mode, port] });
  });
  afterAll(() => app.stop());

  const echoed = (id) => [
    { command: 'SET', parameters: [key(id), `value ${id}`], reply: 'OK', ...at('set') },
    { command: 'GET', parameters: [key(id)], reply: `value ${id}`, ...at('get') },
  ];

  async function expectBatch(kind, id) {
    const { redisCommands } = (await app.visit(`/${kind}?id=${id}`)).profile;
    expect(redisCommands.filter(({ error }) => error)).toEqual([]);
    expect(redisCommands.filter(({ command }) => !/MULTI|EXEC/.test(command))).toMatchObject([
      { command: 'SET', reply: 'OK', batch: { kind }, ...at(kind) },
      { command: 'INCR', reply: 2, batch: { kind }, ...at(kind) },
    ]);
  }

  test('of 30 requests at once, each has its own commands with their lines, and no others', async () => {
    const visits = await Promise.all(range(30).map((id) => app.visit(`/echo?id=${id}`)));
    expect(visits.map(({ profile }) => profile.redisCommands)).toMatchObject(range(30).map(echoed));
  });

  test('commands in turn are one finding, whichever nodes have their keys', async () => {
    const { findings } = (await app.visit('/serial')).profile;
    const advice = expect.stringMatching(mode === 'sentinel' ? /MGET/ : /Promise\.all/);
    expect(findings.filter(({ kind }) => kind === 'serial-redis')).toMatchObject([
      { count: 8, advice, ...at('serial') },
    ]);
  });

  test('a transaction is one batch', () => expectBatch('multi', 100));

  test('an error reply stays one', async () => {
    const { redisCommands } = (await app.visit('/wrongType?id=101')).profile;
    expect(redisCommands).toMatchObject([{ reply: 'OK' }, { error: { kind: 'reply' } }]);
  });

  if (mode === 'sentinel') return;

  test.each([
    ['MOVED', 200, true],
    ['ASK', 201, false],
  ])(
    'a command that follows %s is one entry, from the node that answered',
    async (_, id, isMoved) => {
      const { address } = await cluster.move(key(id), isMoved);
      const { redisCommands } = (await app.visit(`/echo?id=${id}`)).profile;
      const entries = echoed(id).map((entry) => ({ ...entry, connection: address, cluster: true }));
      expect(redisCommands).toMatchObject(entries);
      expect(redisCommands.filter(({ error }) => error)).toEqual([]);
    },
  );

  // The batches of `redis` 4 and 5 do not follow a redirection, and only ioredis has `pipeline`.
  const following = { redis: ['multi'], redis4: [], redis5: [] }[name];
  for (const [index, kind] of (following ?? ['multi', 'pipeline']).entries()) {
    test(`a ${kind} that follows MOVED is listed once`, async () => {
      await cluster.move(key(300 + index));
      await expectBatch(kind, 300 + index);
    });
  }
});
