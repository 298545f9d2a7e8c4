/** Runs the user's command once, with a store of its own. */
import type { StdioOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CHECK_FOLDER_VARIABLE, CHECK_ROOT_VARIABLE } from '../../runtime/check-mode.ts';
import { isRunning } from '../processes.ts';
import { type Ending, launch } from '../run.ts';
import { readRun, type Run } from './record.ts';

/** A server that the command has just stopped may still be saving. */
const LAST_SAVE_MS = 1000;
const POLL_MS = 20;

/** There is no `run` when the command has failed. */
export async function runSuite(
  words: string[],
  root: string,
  stdio: StdioOptions,
): Promise<{ ending: Ending; run?: Run }> {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-check-'));
  try {
    const variables = { [CHECK_FOLDER_VARIABLE]: folder, [CHECK_ROOT_VARIABLE]: root };
    const ending = await launch(words, { variables, stdio });
    if (ending.code !== 0) return { ending };
    const deadline = Date.now() + LAST_SAVE_MS;
    while (ending.pids.some(isRunning) && Date.now() < deadline) await sleep(POLL_MS);
    return { ending, run: await readRun(folder, root) };
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
