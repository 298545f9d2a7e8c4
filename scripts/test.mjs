// `npm test`: installs what the tests need, builds, and runs them all. With arguments, such as
// `npm test -- unit/filter`, it runs only the Vitest files that match.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { installAndBuild, installTests, main, run, TESTS } from './steps.mjs';
import { installSystemPackages } from './system-packages.mjs';

Object.assign(process.env, {
  CHECKPOINT_DISABLE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  SCARF_ANALYTICS: 'false',
  // `prisma generate` would download this engine, which only migrations use.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
});

/** Most tests wait for other processes, so two cores have room for two. */
const WORKERS = Math.max(2, availableParallelism() - 1);

function runTests(runner, args) {
  return run(process.execPath, [join('node_modules', runner), ...args], { cwd: TESTS });
}

main(async () => {
  const setUp = await Promise.allSettled([
    installSystemPackages(),
    installAndBuild(),
    installTests(),
  ]);
  for (const { reason } of setUp) if (reason) throw reason;

  const filters = process.argv.slice(2);
  await runTests('vitest/vitest.mjs', ['run', `--maxWorkers=${WORKERS}`, ...filters]);
  if (filters.length === 0) await runTests('@playwright/test/cli.js', ['test']);
});
