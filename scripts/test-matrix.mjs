// `npm run test:matrix`: the shared tables on the versions in test/matrix/, the server's tests on other
// versions of Node, the apps in test/stacks/, and the long tests.
// Names pick parts, as in `npm run test:matrix -- stacks`.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installFromCondaForge } from './conda-forge.mjs';
import { installNode } from './other-nodes.mjs';
import { install, main, npm, run, TESTS } from './steps.mjs';
import {
  copyFixtures,
  installForTests,
  LONG_TESTS,
  rebuildNative,
  removeUpdateCheck,
  vitestArguments,
} from './test-steps.mjs';

const MATRIX = join(TESTS, 'matrix');
const STACKS = join(TESTS, 'stacks');

/** The files whose subject differs between versions of Node. `npm run test:nodes` runs all. */
const ON_OTHER_NODES = [
  'beyond',
  'clock',
  'discovery',
  'ended-processes',
  'express',
  'gaps',
  'late-work',
  'logs',
  'origins',
  'outgoing',
  'run',
  'sql-drivers',
  'start-up',
  'test-profiles',
  'testing',
  'transparency',
].map((name) => `integration/${name}.test`);

const PARTS = {
  ...Object.fromEntries(readdirSync(MATRIX).map((set) => [set, () => testSet(set)])),
  long: () => run(process.execPath, vitestArguments(LONG_TESTS), { cwd: TESTS }),
  nodes: () => run(process.execPath, ['scripts/test-nodes.mjs', ...ON_OTHER_NODES]),
  stacks: testStacks,
};

/**
 * The set's manifest names Vitest's filters, the packages to compile, and a version of Node if it needs one.
 */
async function testSet(set) {
  const folder = join(MATRIX, set);
  const {
    vitest,
    compile = [],
    node,
  } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const { program, env } = node ? await installNode(node) : { program: process.execPath };
  await install(folder, () => Promise.all(compile.map((name) => rebuildNative(name, env, folder))));
  copyFixtures(folder);
  await run(program, vitestArguments(vitest), { cwd: TESTS, env: { ...env, TEST_MATRIX: set } });
}

/** These frameworks need a newer Node than Tickwork does. Under an older one, npm omits their binaries. */
async function testStacks() {
  const { program, env } = await installNode(24);
  // The packages of Bun and Deno put their programs in place with a script.
  await install(STACKS, () => npm(['rebuild', 'bun', 'deno'], { cwd: STACKS, env }), env);
  const sets = ['older', 'oldest'].map((set) => join(STACKS, set));
  for (const folder of sets) await install(folder, undefined, env);
  for (const folder of [STACKS, ...sets]) removeUpdateCheck(folder);
  await installFromCondaForge({
    spec: 'openssl=1.1.1',
    prefix: join(TESTS, 'node_modules', '.cache', 'openssl'),
    program: 'openssl',
    need: "OpenSSL 1.1 for Prisma's engine",
  });
  await run(program, vitestArguments(['--config', 'stacks/vitest.config.js']), { cwd: TESTS, env });
}

main(async () => {
  const all = Object.keys(PARTS);
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
  const unknown = chosen.find((part) => !all.includes(part));
  if (unknown) throw new Error(`There is no part ${unknown}. The parts are ${all.join(', ')}.`);
  await installForTests(['openssl', 'postgresql', 'redis-server', 'mariadb-server']);

  const failures = [];
  for (const part of chosen) {
    console.log(`\nMatrix: ${part}`);
    const startedAt = Date.now();
    await PARTS[part]().catch((error) => failures.push(`${part}: ${error.message}`));
    console.log(`Matrix: ${part} took ${Math.round((Date.now() - startedAt) / 1000)} s`);
  }
  if (failures.length > 0) throw new Error(failures.join('\n'));
});
