// `npm run test:matrix`: the shared tables on the versions in test/matrix/, then the server's tests on
// other versions of Node. The name of a set, as in `npm run test:matrix -- oldest`, runs only that.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { install, main, run, TESTS } from './steps.mjs';
import { installForTests, rebuildNative, vitestArguments } from './test-steps.mjs';

const MATRIX = join(TESTS, 'matrix');
const NATIVE = ['better-sqlite3', 'sqlite3'];
const SETS = readdirSync(MATRIX);

/** A fixture inside the set's folder imports the set's packages, and all others from test/. */
async function testSet(set) {
  const folder = join(MATRIX, set);
  const { devDependencies, vitest } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  );
  const native = NATIVE.filter((name) => name in devDependencies);
  await install(folder, () => Promise.all(native.map((name) => rebuildNative(name, {}, folder))));
  rmSync(join(folder, 'fixtures'), { recursive: true, force: true });
  cpSync(join(TESTS, 'fixtures'), join(folder, 'fixtures'), {
    recursive: true,
    filter: (path) => !/[\\/](?:\.next|generated)$/.test(path),
  });
  console.log(`\nThe ${set} versions`);
  await run(process.execPath, vitestArguments(vitest), { cwd: TESTS, env: { TEST_MATRIX: set } });
}

main(async () => {
  const chosen = process.argv.slice(2);
  const unknown = chosen.find((set) => !SETS.includes(set));
  if (unknown) throw new Error(`There is no set ${unknown}. The sets are ${SETS.join(', ')}.`);
  await installForTests(['openssl', 'redis-server', 'mariadb-server']);

  const failures = [];
  const noteFailure = (error) => failures.push(error.message);
  for (const set of chosen.length > 0 ? chosen : SETS) await testSet(set).catch(noteFailure);
  if (chosen.length === 0)
    await run(process.execPath, ['scripts/test-nodes.mjs']).catch(noteFailure);
  if (failures.length > 0) throw new Error(failures.join('\n'));
});
