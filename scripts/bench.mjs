// `npm run bench`: every benchmark of the server side. To run less, name parts and options:
//   npm run bench -- page start-up --only=tickwork,opentelemetry --rounds=5 --runs=3
//   npm run bench -- holds
//   npm run bench -- store
//   npm run bench -- growth
import { join } from 'node:path';
import { install, main, run, TESTS } from './steps.mjs';
import { installForTests } from './test-steps.mjs';

const BENCH = join(TESTS, 'bench');
const APART = ['holds', 'store', 'growth'];

main(async () => {
  await Promise.all([
    installForTests(['postgresql', 'redis-server']),
    install(join(BENCH, 'peers')),
  ]);

  const args = process.argv.slice(2);
  const bench = (name, ...rest) => run(process.execPath, [join(BENCH, `${name}.mjs`), ...rest]);
  if (APART.includes(args[0])) return bench(args[0]);
  await bench('overhead', ...args);
  if (args.length === 0) for (const name of APART) await bench(name);
});
