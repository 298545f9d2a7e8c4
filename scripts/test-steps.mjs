import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { install, installAndBuild, npm, TESTS } from './steps.mjs';
import { installMongoDb, installSystemPackages } from './system-packages.mjs';

Object.assign(process.env, {
  CHECKPOINT_DISABLE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  SCARF_ANALYTICS: 'false',
  // `prisma generate` would download this engine, which only migrations use.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
});

/** Where no prebuilt binary can be had, SQLite compiles. Unoptimised, that is far quicker. */
export function rebuildNative(name, env, cwd = TESTS) {
  const flags = { CFLAGS: '-O0', CXXFLAGS: '-O0', JOBS: 'max' };
  return npm(['rebuild', name], { cwd, env: { ...flags, ...env } });
}

export function rebuildSqlite() {
  return Promise.all([rebuildNative('better-sqlite3'), rebuildNative('sqlite3')]);
}

/** Next.js's dev server asks the registry for its newest version, and has no setting against that. */
export function removeUpdateCheck(folder) {
  const dev = join(folder, 'node_modules/next/dist/server/dev');
  for (const name of readdirSync(dev).filter((each) => /^hot-reloader.*\.js$/.test(each))) {
    const code = readFileSync(join(dev, name), 'utf8');
    const changed = code.replace(/fetch\([^)]*\/dist-tags.\)/, 'Promise.reject()');
    if (changed.includes('/dist-tags')) throw new Error(`The update check in ${name} has changed.`);
    if (changed !== code) writeFileSync(join(dev, name), changed);
  }
}

/** `programs` names the system packages that are needed, when not all are. */
export async function installForTests(programs) {
  const steps = [installSystemPackages(programs), installAndBuild(), install(TESTS, rebuildSqlite)];
  for (const { reason } of await Promise.allSettled(steps)) if (reason) throw reason;
  removeUpdateCheck(TESTS);
  // It goes into the tests' node_modules, which the step above may have replaced.
  await installMongoDb();
}

/** A fixture inside a folder imports that folder's packages, and all others from test/. */
export function copyFixtures(folder) {
  rmSync(join(folder, 'fixtures'), { recursive: true, force: true });
  cpSync(join(TESTS, 'fixtures'), join(folder, 'fixtures'), {
    recursive: true,
    filter: (path) => !/[\\/](?:\.next|generated)$/.test(path),
  });
}

/** These take long, so `npm run test:matrix` runs them, and `npm test` only when they are named. */
export const LONG_TESTS = [
  'against-the-server',
  'examples',
  'limits',
  'on-against-off',
  'package',
  'retention',
  'store-processes',
  'tutorial',
  'workspaces',
].map((name) => `integration/${name}.test.js`);

/** Most tests wait for other processes, so two cores have room for two workers. */
export function vitestArguments(filters) {
  const workers = Math.max(2, availableParallelism() - 1);
  return ['node_modules/vitest/vitest.mjs', 'run', `--maxWorkers=${workers}`, ...filters];
}
