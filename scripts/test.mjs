// `npm test`: installs what the tests need, builds, and runs them all. With arguments, such as
// `npm test -- unit/filter`, it runs only the Vitest files that match.
import { main, run, TESTS } from './steps.mjs';
import { installForTests, vitestArguments } from './test-steps.mjs';

main(async () => {
  await installForTests();
  const filters = process.argv.slice(2);
  await run(process.execPath, vitestArguments(filters), { cwd: TESTS });
  if (filters.length > 0) return;
  await run(process.execPath, ['node_modules/@playwright/test/cli.js', 'test'], { cwd: TESTS });
});
