// `npm test`: installs what the tests need, builds, and runs them all. With arguments, such as
// `npm test -- unit/filter`, it runs only the Vitest files that match.
import { join } from 'node:path';
import { install, installAndBuild, main, npm, run, TESTS } from './steps.mjs';
import { installSystemPackages } from './system-packages.mjs';

Object.assign(process.env, {
  CHECKPOINT_DISABLE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  SCARF_ANALYTICS: 'false',
  // `prisma generate` would download this engine, which only migrations use.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
});

const NATIVE_MODULES = ['better-sqlite3', 'sqlite3'];

/** Where no prebuilt binary can be had, these compile: unoptimised, that takes a fraction of the time. */
function buildNativeModules() {
  const env = { CFLAGS: '-O0', CXXFLAGS: '-O0', JOBS: 'max' };
  return Promise.all(NATIVE_MODULES.map((name) => npm(['rebuild', name], { cwd: TESTS, env })));
}

function runTests(runner, args) {
  return run(process.execPath, [join('node_modules', runner), ...args], { cwd: TESTS });
}

main(async () => {
  const setUp = await Promise.allSettled([
    installSystemPackages(),
    installAndBuild(),
    install(TESTS, buildNativeModules),
  ]);
  for (const { reason } of setUp) if (reason) throw reason;

  const filters = process.argv.slice(2);
  await runTests('vitest/vitest.mjs', ['run', ...filters]);
  if (filters.length === 0) await runTests('@playwright/test/cli.js', ['test']);
});
