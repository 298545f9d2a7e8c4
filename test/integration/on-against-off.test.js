// Generated sequences of calls run with Tickwork on and off, and all that the app can see must be equal.
// To search further: SEQUENCE_SEED=7 SEQUENCE_COUNT=300 npm test -- on-against-off
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture, launch } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { COUNT, SEED } from '../support/sequences.js';
import { startMongoDb } from '../support/services.js';

const FAMILIES = ['postgresql', 'mysql', 'embedded', 'redis', 'mongodb', 'frameworks', 'clients'];

let mongoDb;
beforeAll(async () => (mongoDb = await startMongoDb()));
afterAll(() => mongoDb?.stop());

async function run(settings, TICKWORK) {
  const REPORT = join(scratchFolder(), 'report.json');
  const app = launch([fixture('sequences/main.cjs'), JSON.stringify(settings)], {
    env: { TICKWORK, REPORT, MONGODB_URL: mongoDb.url },
  });
  const exit = await app.closed;
  const stderr = app.stderr.replace(/^Tickwork: .*__clockwork.*\n|\(node:\d+\)/gm, '');
  return { ...JSON.parse(readFileSync(REPORT, 'utf8')), exit, stdout: app.stdout, stderr };
}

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
      // They use the same tables and keys, whose names are in errors, so one runs after the other.
      const off = await run(settings, '0');
      const on = await run(settings, '1');

      expect(off.exit, off.stderr).toEqual({ code: 0, signal: null });
      expect(on.exit, on.stderr).toEqual(off.exit);
      for (const [sequence, trace] of Object.entries(off.traces)) {
        expect.soft(on.traces[sequence], `${sequence}, seed ${SEED}`).toEqual(trace);
      }
      expect([on.stdout, on.stderr]).toEqual([off.stdout, off.stderr]);
      expect(on.faults).toEqual([]);
      // An equal trace proves nothing about a subject that was not being recorded.
      expect(Object.entries(on.entries).filter(([, entries]) => entries === 0)).toEqual([]);
    },
    COUNT * 10_000,
  );
});
