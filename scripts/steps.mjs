// What `npm start`, `npm test` and `npm run bench` share. Nothing here needs a package to be installed.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const DEMO = join(ROOT, 'examples', 'bookshop');
export const TESTS = join(ROOT, 'test');

/** Rejects when the command fails. */
export function run(command, args, { cwd = ROOT, env, shell } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    shell,
    stdio: 'inherit',
  });
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', (code) => {
      if (code === 0) resolve();
      else reject(new Error(`Failed in ${cwd}: ${command} ${args.join(' ')}`));
    });
  });
}

/** On Windows, npm is a batch file, which only a shell can start. */
export function npm(args, options) {
  return run('npm', args, { ...options, shell: process.platform === 'win32' });
}

/** Installs a folder's packages and runs `then`, unless that was done for this lock file. */
export async function install(folder, then, env) {
  const stamp = join(folder, 'node_modules', '.installed');
  const digest = createHash('sha256')
    .update(readFileSync(join(folder, 'package-lock.json')))
    .update(process.versions.modules)
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  console.log(`Installing packages in ${folder}`);
  await npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: folder,
    env,
  });
  await then?.();
  writeFileSync(stamp, digest);
}

export async function installAndBuild() {
  await install(ROOT);
  await Promise.all([npm(['run', '--silent', 'build']), install(DEMO)]);
}

/** Ends with the failure's message alone: the command that failed has said the rest. */
export function main(steps) {
  steps().catch((error) => {
    console.error(`\n${error.message}`);
    process.exitCode = 1;
  });
}
