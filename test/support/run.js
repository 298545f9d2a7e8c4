import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { fixture, launch } from './app.js';

export const CLI = fileURLToPath(new URL('../../dist/server/cli.mjs', import.meta.url));
export const bin = (name) => fixture(`../node_modules/.bin/${name}`);

/** Starts a command under `tickwork run`, for the length of a test. */
export function run(command, { env, cwd = fixture('run'), cli = CLI } = {}) {
  const started = launch([cli, 'run', '--', ...command], { cwd, env: { NODE_ENV: '', ...env } });
  onTestFinished(() => started.stop());
  return started;
}

/** The profiles in a store's folder, newest first. */
export async function stored(store) {
  const read = (...args) =>
    JSON.parse(
      execFileSync(process.execPath, [CLI, ...args, '--json'], { env: { TICKWORK_STORE: store } }),
    );
  return read('list').map(({ id }) => read('show', id));
}
