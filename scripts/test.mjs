// `npm test`: installs what the tests need, builds, and runs them. With arguments, such as
// `npm test -- unit/filter`, it runs only the Vitest files that match.
import { main, run, TESTS } from './steps.mjs';
import { installForTests, LONG_TESTS, vitestArguments } from './test-steps.mjs';

main(async () => {
  await installForTests();
  const filters = process.argv.slice(2);
  const exclusions = LONG_TESTS.map((file) => `--exclude=${file}`);
  await run(process.execPath, vitestArguments(filters.length > 0 ? filters : exclusions), {
    cwd: TESTS,
  });
  if (filters.length > 0) return;
  await run(process.execPath, ['node_modules/@playwright/test/cli.js', 'test'], { cwd: TESTS });
});
