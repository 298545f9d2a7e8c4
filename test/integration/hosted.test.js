// @module-tag server
// Stores and language models that speak HTTP, with their real clients.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findTransactions } from '../../profile/sql/transactions.ts';
import { THINKING_MS } from '../fixtures/hosted/models.cjs';
import { startStandIns } from '../fixtures/hosted/stand-ins.cjs';
import { marked, startApp } from '../support/app.js';
import { range, startPair } from '../support/pair.js';

let standIns;
beforeAll(async () => (standIns = await startStandIns()));
afterAll(() => standIns.close());

function usePair(name) {
  const pair = { at: (marker) => marked(name, marker) };
  beforeAll(async () =>
    Object.assign(pair, await startPair(name, { env: { STAND_IN: standIns.url } })),
  );
  afterAll(() => pair.stop());
  pair.profileOf = async (path) => (await pair.visit(path)).profile;
  return pair;
}

const loopsIn = ({ findings }) => findings.filter(({ kind }) => kind.endsWith('n-plus-one'));

describe('stores', () => {
  const apps = usePair('hosted/stores.js');

  describe.each([
    ['neon', 'postgresql', (id) => [String(id), '']],
    ['socket', 'postgresql', (id) => [id, '']],
    ['planetScale', 'mysql', () => []],
  ])('%s', (name, dialect, bindingsOf) => {
    test('a query is listed once, in its own request, with its values, rows and line', async () => {
      const profiles = await Promise.all(range(6).map((id) => apps.profileOf(`/${name}?id=${id}`)));
      for (const [at, { databaseQueries, httpRequests = [], gaps }] of profiles.entries()) {
        expect(databaseQueries).toMatchObject([
          { dialect, bindings: bindingsOf(at + 1), rows: 1, ...apps.at(name) },
        ]);
        expect([httpRequests, gaps]).toEqual([[], undefined]);
      }
    });

    test('a password is masked, a failure is listed, and a loop is found', async () => {
      expect(JSON.stringify(await apps.profileOf(`/${name}/login`))).not.toMatch(
        /sesame|pscale_pw|pg-test/,
      );
      expect((await apps.profileOf(`/${name}/fail`)).databaseQueries).toMatchObject([
        { error: { message: expect.stringMatching(/syntax/) } },
      ]);
      expect(loopsIn(await apps.profileOf(`/${name}/loop`))).toMatchObject([
        { kind: 'n-plus-one', count: 5 },
      ]);
    });
  });

  test("Neon's transaction is one round trip, and PlanetScale's has its end", async () => {
    const batch = await apps.profileOf('/neon/transaction');
    expect(batch.databaseQueries.map(({ bindings }) => bindings[0])).toEqual(range(5).map(String));
    expect([batch.databaseDuration, loopsIn(batch)]).toEqual([
      batch.databaseQueries[0].duration,
      [],
    ]);
    const { databaseQueries } = await apps.profileOf('/planetScale/transaction');
    expect(findTransactions(databaseQueries)).toEqual([
      { indexes: [0, 1, 2], outcome: 'committed' },
    ]);
  });

  test("Upstash's calls are Redis commands", async () => {
    const profile = await apps.profileOf(`/upstash?id=${process.pid}`);
    expect(profile.redisCommands).toMatchObject([
      { command: 'SET', reply: 'OK' },
      {
        command: 'GET',
        parameters: [`hosted:${process.pid}`],
        reply: 'Zoë',
        ...apps.at('upstash'),
      },
      { command: 'HSET', batch: { kind: 'multi' } },
      { command: 'DEL', batch: { kind: 'multi' } },
      { command: 'INCR', error: { kind: 'reply' } },
    ]);
    expect(profile.httpRequests ?? []).toEqual([]);
    expect(JSON.stringify(profile)).not.toMatch(/sesame|upstash-token/);
  });

  test('a call of the AWS SDK has its operation and its line, and a loop of them is found', async () => {
    expect((await apps.profileOf('/s3')).httpRequests).toMatchObject([
      { operation: 'S3 GetObject', ...apps.at('s3') },
    ]);
    expect(loopsIn(await apps.profileOf('/dynamoDb'))).toMatchObject([
      { title: expect.stringContaining('5 × DynamoDB GetItem'), ...apps.at('dynamoDb') },
    ]);
  });

  test.each([
    ['an id in a GraphQL variable', 0, 1],
    ['an id in a GraphQL document', 1, 1],
    ['more than an id', 2, 0],
    ["JSON-RPC's own number", 3, 0],
  ])('POSTs that differ in %s', async (_, kind, count) => {
    expect(loopsIn(await apps.profileOf(`/posts?id=${kind}`))).toHaveLength(count);
  });
});

describe('language models', () => {
  const apps = usePair('hosted/llm.js');
  const counts = { model: 'shelf-1', inputTokens: 12, outputTokens: 7 };
  const conversation = {
    messages: [
      { role: 'system', text: 'Be brief.' },
      { role: 'user', text: 'What shall I read?' },
    ],
    answer: {
      text: expect.stringMatching(/^Try Emma, with .*\[masked\]/),
      toolCalls: [{ name: 'find_book', input: { title: 'Emma' } }],
    },
  };

  test.each(['chat', 'responses', 'anthropic', 'google', 'ai'])(
    '%s, whole and streamed',
    async (name) => {
      const [whole, streamed] = await Promise.all(
        [0, 1].map((id) => apps.profileOf(`/${name}?id=${id}`)),
      );
      expect(whole.httpRequests).toMatchObject([
        { llm: { ...counts, ...conversation }, ...apps.at(name) },
      ]);
      expect(whole.httpRequests[0].llm.firstTokenMs).toBeUndefined();
      expect(streamed.httpRequests).toMatchObject([{ llm: { ...counts, ...conversation } }]);
      const [{ llm, duration }] = streamed.httpRequests;
      // The stream's first event comes at once, and has no token.
      expect(llm.firstTokenMs).toBeGreaterThan(THINKING_MS / 2);
      expect(llm.firstTokenMs).toBeLessThanOrEqual(duration);
      expect(JSON.stringify([whole, streamed])).not.toMatch(/89abcdef/);
    },
  );

  test('with `bodies: false` a call has its counts, and no text', async () => {
    const app = await startApp('hosted/llm.js', {
      env: { STAND_IN: standIns.url, NO_BODIES: '1' },
    });
    onTestFinished(() => app.stop());
    const { profile } = await app.visit('/anthropic?id=1');
    expect(profile.httpRequests).toMatchObject([{ llm: counts }]);
    expect(JSON.stringify(profile)).not.toMatch(/Emma|shall I/);
  });
});
