// @module-tag server
import { spawnSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { projectionOf } from '../../profile/timeline/round-trips.ts';
import { startApp } from '../support/app.js';
import { CLI } from '../support/run.js';

const LATENCY = 100;
let app;
beforeAll(async () => {
  app = await startApp('audit/distance.js');
  await app.visit('/mixed');
  return () => app.stop();
});

const cli = (...args) =>
  spawnSync(process.execPath, [CLI, ...args, '--url', app.url], { encoding: 'utf8' });

test.each([
  ['loop', 10],
  ['together', 1],
  ['small-pool', 3],
  ['one-client', 4],
  ['mixed', 4],
])(
  '%s has %i round trips, and takes as long through a delaying proxy as was projected',
  async (pattern, count) => {
    // A pause of the machine spoils one pair of runs, and a wrong projection spoils them all.
    await expect
      .poll(
        async () => {
          const { roundTrips, durationMs } = projectionOf(
            (await app.visit(`/${pattern}`)).profile,
            LATENCY,
          );
          const { responseDuration } = (await app.visit(`/${pattern}?latency=${LATENCY}`)).profile;
          return { roundTrips, isNear: Math.abs(durationMs / responseDuration - 1) < 0.2 };
        },
        { timeout: 60_000 },
      )
      .toEqual({ roundTrips: count, isNear: true });
  },
);

test('show and overview take a latency, and a finding says how many round trips its fix saves', async () => {
  const { id, profile } = await app.visit('/loop');
  expect(profile.findings).toContainEqual(
    expect.objectContaining({ kind: 'n-plus-one', wastedRoundTrips: 9 }),
  );
  const { projection } = JSON.parse(cli('show', id, '--latency', '20', '--json').stdout);
  expect(projection).toEqual({
    roundTrips: 10,
    durationMs: expect.closeTo(profile.responseDuration + 200, 1),
  });
  expect(cli('show', id, '--latency=20').stdout).toMatch(
    /At a latency of 20 ms: about \d+ ms, with 10 round trips in sequence[^]*That saves 9 round trips[^]*Queries\n +#0 /,
  );
  expect(cli('overview', '/loop', '--latency', '20').stdout).toMatch(
    /projected +trips.*\n.* ms +10 /,
  );
  expect(cli('show', id, '--latency', 'far')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('milliseconds'),
  });
});
