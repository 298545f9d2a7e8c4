import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { fixture, launch } from './app.js';
import { scratchFolder } from './folder.js';
import { SEED } from './sequences.js';

async function run(settings, { env, cwd }, TICKWORK) {
  const REPORT = join(scratchFolder(), 'report.json');
  const app = launch([fixture('sequences/main.cjs'), JSON.stringify(settings)], {
    cwd,
    env: { ...env, TICKWORK, REPORT },
  });
  const exit = await app.closed;
  const stderr = app.stderr.replace(/^Tickwork: .*__clockwork.*\n|\(node:\d+\)/gm, '');
  return { ...JSON.parse(readFileSync(REPORT, 'utf8')), exit, stdout: app.stdout, stderr };
}

/** Runs one family's generated sequences with Tickwork off and on, and compares all that the app can see. */
export async function expectSameOnAndOff(settings, options) {
  // They use the same tables and keys, whose names are in errors, so one runs after the other.
  const off = await run(settings, options, '0');
  const on = await run(settings, options, '1');

  expect(off.exit, off.stderr).toEqual({ code: 0, signal: null });
  expect(on.exit, on.stderr).toEqual(off.exit);
  for (const [sequence, trace] of Object.entries(off.traces)) {
    expect.soft(on.traces[sequence], `${sequence}, seed ${SEED}`).toEqual(trace);
  }
  expect([on.stdout, on.stderr]).toEqual([off.stdout, off.stderr]);
  expect(on.faults).toEqual([]);
  // An equal trace proves nothing about a subject that was not being recorded.
  expect(Object.entries(on.entries).filter(([, entries]) => entries === 0)).toEqual([]);
}
