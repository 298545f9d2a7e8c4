// `npm run bench`: every benchmark of the server side. To run less, name parts and options:
//   npm run bench -- page start-up --only=tickwork,opentelemetry --rounds=5
//   npm run bench -- store
import { join } from 'node:path';
import { install, main, run, TESTS } from './steps.mjs';
import { installForTests } from './test-steps.mjs';

const BENCH = join(TESTS, 'bench');

main(async () => {
  await Promise.all([installForTests(['redis-server']), install(join(BENCH, 'peers'))]);

  const args = process.argv.slice(2);
  if (args[0] !== 'store') await run(process.execPath, [join(BENCH, 'overhead.mjs'), ...args]);
  if (args[0] === 'store' || args.length === 0)
    await run(process.execPath, [join(BENCH, 'store.mjs')]);
});
