// `npm run test:portable`: the tests that need no database server and no browser, for macOS and Windows.
import { install, installAndBuild, main, run, TESTS } from './steps.mjs';
import { rebuildSqlite, vitestArguments } from './test-steps.mjs';

main(async () => {
  await Promise.all([installAndBuild(), install(TESTS, rebuildSqlite)]);
  const args = vitestArguments(['--config', 'portable.config.js', ...process.argv.slice(2)]);
  await run(process.execPath, args, { cwd: TESTS });
});
