// `npm run test:nodes`: the server tests on other versions of Node.
// Numbers pick versions and other words pick files: `npm run test:nodes -- 24 sql-drivers`.
import { cpSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { installNode, NODES } from './other-nodes.mjs';
import { main, run, TESTS } from './steps.mjs';
import { installForTests, rebuildNative, vitestArguments } from './test-steps.mjs';

/** The one module whose binary fits only the major version that it was built for. */
const SQLITE_BUILD = join(TESTS, 'node_modules', 'better-sqlite3', 'build');
const OWN_BUILD = join(NODES, 'own-build');

const args = process.argv.slice(2);
const chosen = args.filter((arg) => /^\d+$/.test(arg));
const filters = args.filter((arg) => !chosen.includes(arg));

async function testOn(major) {
  const { program, env } = await installNode(major);
  const build = join(NODES, major, 'sqlite-build');
  rmSync(SQLITE_BUILD, { recursive: true, force: true });
  if (existsSync(build)) cpSync(build, SQLITE_BUILD, { recursive: true });
  else {
    await rebuildNative('better-sqlite3', env);
    cpSync(SQLITE_BUILD, build, { recursive: true });
  }
  console.log(`\nNode ${major}`);
  await run(program, vitestArguments(filters), { cwd: TESTS, env });
}

main(async () => {
  await installForTests(['postgresql', 'redis-server', 'mariadb-server']);
  mkdirSync(NODES, { recursive: true });
  if (!existsSync(OWN_BUILD)) renameSync(SQLITE_BUILD, OWN_BUILD);
  // Ctrl-C ends the tests, and this process then puts the build back.
  let isInterrupted = false;
  process.on('SIGINT', () => (isInterrupted = true));

  const failures = [];
  for (const major of chosen.length > 0 ? chosen : ['22', '24']) {
    if (isInterrupted) break;
    await testOn(major).catch((error) => failures.push(`Node ${major}: ${error.message}`));
  }
  rmSync(SQLITE_BUILD, { recursive: true, force: true });
  renameSync(OWN_BUILD, SQLITE_BUILD);
  if (failures.length > 0) throw new Error(failures.join('\n'));
});
