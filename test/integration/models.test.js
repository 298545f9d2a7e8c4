// @module-tag server
import { randomUUID } from 'node:crypto';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../fixtures/models/members.js';
import { marked, startApp } from '../support/app.js';
import { createBooks } from '../support/books.js';
import { range } from '../support/pair.js';
import { generatePrisma } from '../support/prisma.js';
import { startMongoDb } from '../support/services.js';

const ORMS = [
  ['sequelize', 'pg'],
  ['sequelize', 'mysql2'],
  ['sequelize', 'sqlite3'],
  ['typeorm', 'pg'],
  ['prisma', 'pg'],
  ['mongoose', 'mongodb'],
];

let env;
beforeAll(async () => {
  const [books, mongo] = await Promise.all([createBooks(), startMongoDb()]);
  generatePrisma('models/member.prisma');
  env = { ...books.env, MONGODB_URL: mongo.url, MONGODB_DB: `teams_${randomUUID().slice(0, 8)}` };
  return async () => {
    const client = new MongoClient(mongo.url);
    await client.db(env.MONGODB_DB).dropDatabase();
    await client.close();
    await Promise.all([books.remove(), mongo.stop()]);
  };
});

const writesOf = ({ modelsActions }) =>
  modelsActions.filter(({ action }) => action !== 'retrieved');

// The tests of one ORM run in order, on the same records.
describe.each(ORMS)('%s on %s', (file, driver) => {
  const at = (marker) => marked(`models/${file}.js`, marker);
  let app;
  beforeAll(async () => {
    const node = file === 'prisma' ? ['--import', 'tsx'] : [];
    app = await startApp('models/server.js', { args: [file, driver], env, node });
  });
  afterAll(() => app?.stop());

  async function visit(path, answer = '{}') {
    const { text, profile } = await app.visit(path);
    expect([text, profile.faults, profile.gaps]).toEqual([answer, undefined, undefined]);
    return profile;
  }

  test("a new record has its key, its attributes and the user's line, and no secret", async () => {
    const profile = await visit('/create?id=7');
    expect(profile.modelsActions).toMatchObject([
      {
        model: 'Member',
        action: 'created',
        key: 7,
        count: 1,
        attributes: { name: 'Ann' },
        ...at('create'),
      },
    ]);
    expect(profile.modelsCreated).toEqual({ Member: 1 });
    expect(Object.values(profile.modelsActions[0].attributes)).toContain('[masked]');
    expect(JSON.stringify(profile)).not.toContain(PASSWORD);
  });

  test('a write that fails reaches the app, and is no action', async () => {
    const { text, profile } = await app.visit('/create?id=7');
    expect(JSON.parse(text).error.message).toMatch(/duplicate|unique|validation/i);
    expect([profile.modelsActions, profile.modelsCreated]).toEqual([undefined, undefined]);
  });

  test('a read has its key and none of its values, and one that finds nothing is no action', async () => {
    const profile = await visit('/find?id=7', '{"result":"Ann"}');
    expect(profile.modelsActions).toMatchObject([
      { model: 'Member', action: 'retrieved', key: 7, attributes: null, ...at('find') },
    ]);
    expect(profile.modelsRetrieved).toEqual({ Member: 1 });
    expect((await visit('/find?id=8')).modelsActions).toBeUndefined();
  });

  test('an update has its changes', async () => {
    const profile = await visit('/update?id=7');
    expect(writesOf(profile)).toMatchObject([{ action: 'updated', key: 7, ...at('update') }]);
    expect(writesOf(profile)[0].changes).toEqual({ name: 'Bea' });
    expect(profile.modelsUpdated).toEqual({ Member: 1 });
  });

  test('an upsert is counted neither as created nor as updated', async () => {
    const profile = await visit('/upsert?id=7');
    expect(profile.modelsActions).toMatchObject([{ model: 'Member', action: 'upserted', key: 7 }]);
    expect([profile.modelsCreated, profile.modelsUpdated]).toEqual([{}, {}]);
  });

  test('a removal has its key', async () => {
    const profile = await visit('/remove?id=7');
    expect(writesOf(profile)).toMatchObject([{ action: 'deleted', key: 7, ...at('remove') }]);
    expect(profile.modelsDeleted).toEqual({ Member: 1 });
  });

  test('1,000 records are counted, and not copied', async () => {
    const profile = await visit('/many');
    expect(profile).toMatchObject({
      modelsCreated: { Member: 1000 },
      modelsRetrieved: { Member: 1000 },
      modelsUpdated: { Member: 2 },
      modelsDeleted: { Member: 998 },
    });
    // An older MongoDB driver sends the records in two batches.
    expect(writesOf(profile)[0]).toMatchObject({ action: 'created', key: null, attributes: null });
    expect(writesOf(profile).slice(-2)).toMatchObject([
      { action: 'updated', count: 2, key: null, changes: { name: 'Few' } },
      { action: 'deleted', count: 998, key: null },
    ]);
    expect(profile.modelsActions.length).toBeLessThanOrEqual(6);
  });

  // Prisma does not tell the model of an included record.
  if (file !== 'prisma') {
    test('records that are loaded with another count under their own model', async () => {
      expect((await visit('/related')).modelsRetrieved).toEqual({ Team: 1, Member: 2 });
    });
  }

  if (file === 'sequelize') {
    test('an increment is an update', async () => {
      expect((await visit('/increment?id=1001')).modelsActions).toMatchObject([
        { action: 'updated', key: 1001, count: 1, changes: { increment: { visits: 1 } } },
      ]);
    });
  }

  test('actions beyond the limit are still counted', async () => {
    const profile = await visit('/loop');
    expect(profile.modelsActions).toHaveLength(50);
    expect(profile).toMatchObject({
      modelsRetrieved: { Member: 60 },
      dropped: { modelsActions: 10 },
    });
  });

  test('of 20 requests at once, each has its own action', async () => {
    for (const id of range(20)) await visit(`/create?id=${id}`);
    const profiles = await Promise.all(
      range(20).map((id) => visit(`/find?id=${id}`, '{"result":"Ann"}')),
    );
    expect(profiles.map(({ modelsActions }) => modelsActions.map(({ key }) => key))).toEqual(
      range(20).map((id) => [id]),
    );
  });

  if (file === 'prisma' || file === 'typeorm') {
    test('a soft delete is the update that ran, and all four totals are there', async () => {
      await app.visit('/create?id=700');
      const { profile } = await app.visit(`/softDelete?id=${file === 'prisma' ? 700 : 1}`);
      expect(profile.modelsActions).toMatchObject([{ action: 'updated' }]);
      expect([profile.modelsRetrieved, profile.modelsCreated, profile.modelsDeleted]).toEqual([
        {},
        {},
        {},
      ]);
    });
  }

  if (file === 'prisma') {
    test('transactions that begin in one tick stay with their requests', async () => {
      const visits = await Promise.all(range(4).map((id) => app.visit(`/together?id=${700 + id}`)));
      for (const [at, { profile }] of visits.entries()) {
        const reads = profile.databaseQueries.filter(({ query }) => query.includes('people'));
        // Prisma 6 gives the driver its numbers as text.
        expect(reads.map(({ bindings, tags }) => [Number(bindings[0]), tags])).toEqual([
          [701 + at, []],
          [701 + at, []],
        ]);
      }
    });
  }

  if (file === 'typeorm') {
    test('each insert of a cascade has its own model', async () => {
      const { databaseQueries } = (await app.visit('/cascade?id=800')).profile;
      const inserts = databaseQueries.filter(({ query }) => query.startsWith('INSERT'));
      expect(inserts.map(({ model }) => model)).toEqual(['Team', 'Member']);
    });
  }
});
