// @module-tag server
// Generated sequences of calls run with Tickwork on and off, and all that the app can see must be equal.
// To search further: SEQUENCE_SEED=7 SEQUENCE_COUNT=300 npm test -- on-against-off
import { afterAll, beforeAll, describe, test } from 'vitest';
import { expectSameOnAndOff } from '../support/on-against-off.js';
import { COUNT, SEED } from '../support/sequences.js';
import { startMongoDb } from '../support/services.js';

const FAMILIES = ['postgresql', 'mysql', 'embedded', 'redis', 'mongodb', 'frameworks', 'clients'];

let mongoDb;
beforeAll(async () => (mongoDb = await startMongoDb()));
afterAll(() => mongoDb?.stop());

describe.each([
  ['by itself', 'none', false, COUNT],
  ['after Sentry', 'Sentry', false, COUNT / 4],
  ['before OpenTelemetry', 'OpenTelemetry', true, COUNT / 4],
])('%s', (title, neighbour, isTickworkFirst, count) => {
  test.each(FAMILIES)(
    'Tickwork changes nothing that %s do',
    async (family) => {
      const name = `sequences_${process.pid}`;
      const settings = {
        family,
        neighbour,
        isTickworkFirst,
        seed: `${SEED} ${title}`,
        count,
        name,
      };
      await expectSameOnAndOff(settings, { env: { MONGODB_URL: mongoDb.url } });
    },
    COUNT * 10_000,
  );
});
