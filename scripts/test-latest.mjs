// `npm run test:latest`: the shared tables on the newest version of each package that Tickwork hooks,
// whatever its declared range. It needs the registry's present state, so it is no part of `.ci/run`.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installNode } from './other-nodes.mjs';
import { main, npm, ROOT, run, TESTS } from './steps.mjs';
import { copyFixtures, installForTests, rebuildNative, vitestArguments } from './test-steps.mjs';

const LATEST = join(TESTS, 'latest');
/** The tests whose fixtures run in a process of their own, and so import the packages beside them. */
const TABLES = [
  'beyond',
  'events',
  'frameworks',
  'http-clients',
  'logs',
  'models',
  'mongodb',
  'outgoing',
  'redis-clients',
  'slow-requests',
  'spans',
  'sql-drivers',
].map((name) => `integration/${name}.test`);
/** These must have the same version as a hooked package, or use the same copy of it. */
const COMPANIONS =
  /^(?:prisma|@opentelemetry\/sdk-trace-node|@(?:prisma|nestjs|mikro-orm|keyv)\/.*)$/;

/** A test holds the support page to the declarations. */
function hookedPackages() {
  const rows = readFileSync(join(ROOT, 'docs/support.md'), 'utf8').matchAll(/^\| (`[^|]*)\| `>=/gm);
  return [...rows].flatMap(([, cell]) => cell.match(/(?<=`)[^`, ]+(?=`)/g));
}

main(async () => {
  await installForTests(['openssl', 'postgresql', 'redis-server', 'mariadb-server']);
  const { program, env } = await installNode(24);
  const { devDependencies } = JSON.parse(readFileSync(join(TESTS, 'package.json'), 'utf8'));
  const hooked = hookedPackages();
  const names = Object.keys(devDependencies).filter(
    (name) => hooked.includes(name) || COMPANIONS.test(name),
  );

  rmSync(LATEST, { recursive: true, force: true });
  mkdirSync(LATEST);
  writeFileSync(join(LATEST, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  const newest = names.map((name) => `${name}@latest`);
  const quiet = [
    '--ignore-scripts',
    '--legacy-peer-deps',
    '--no-package-lock',
    '--no-audit',
    '--no-fund',
  ];
  await npm(['install', ...quiet, ...newest], { cwd: LATEST, env });
  await npm(['ls', '--depth=0', '--legacy-peer-deps'], { cwd: LATEST, env });
  // conda-forge keeps libuv's headers beside Node's, not among them.
  const compiling = { ...env, CPLUS_INCLUDE_PATH: join(env.npm_config_nodedir, 'include') };
  await Promise.all(
    ['better-sqlite3', 'sqlite3'].map((name) => rebuildNative(name, compiling, LATEST)),
  );
  copyFixtures(LATEST);

  const filters = process.argv.length > 2 ? process.argv.slice(2) : TABLES;
  await run(program, vitestArguments(filters), {
    cwd: TESTS,
    env: { ...env, TEST_MATRIX: '../latest' },
  });
});
