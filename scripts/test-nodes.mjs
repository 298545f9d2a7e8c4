// `npm run test:nodes`: the server tests on other versions of Node, which come from npm.
// Numbers pick versions and other words pick files: `npm run test:nodes -- 24 sql-drivers`.
import { cpSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { main, npm, run, TESTS } from './steps.mjs';
import { installForTests, rebuildNative, vitestArguments } from './test-steps.mjs';

const CACHE = join(TESTS, 'node_modules', '.cache', 'nodes');
/** The one module whose binary fits only the major version that it was built for. */
const SQLITE_BUILD = join(TESTS, 'node_modules', 'better-sqlite3', 'build');
const OWN_BUILD = join(CACHE, 'own-build');

const args = process.argv.slice(2);
const chosen = args.filter((arg) => /^\d+$/.test(arg));
const filters = args.filter((arg) => !chosen.includes(arg));

/** The package `node` installs one of these, and leaves out the headers that come with it. */
async function installNode(major) {
  const platform = process.platform === 'win32' ? 'win' : process.platform;
  const prefix = platform === 'darwin' && process.arch === 'arm64' ? 'node-bin' : 'node';
  const name = `${prefix}-${platform}-${process.arch}`;
  const folder = join(CACHE, major);
  const home = join(folder, 'node_modules', name);
  if (!existsSync(home)) {
    mkdirSync(folder, { recursive: true });
    await npm(['install', '--prefix', '.', '--ignore-scripts', `${name}@${major}`], {
      cwd: folder,
    });
  }
  return home;
}

async function testOn(major) {
  const home = await installNode(major);
  const env = { PATH: join(home, 'bin') + delimiter + process.env.PATH };
  const build = join(CACHE, major, 'sqlite-build');
  rmSync(SQLITE_BUILD, { recursive: true, force: true });
  if (existsSync(build)) cpSync(build, SQLITE_BUILD, { recursive: true });
  else {
    await rebuildNative('better-sqlite3', { ...env, npm_config_nodedir: home });
    cpSync(SQLITE_BUILD, build, { recursive: true });
  }
  console.log(`\nNode ${major}`);
  await run(join(home, 'bin', 'node'), vitestArguments(filters), { cwd: TESTS, env });
}

main(async () => {
  await installForTests(['redis-server', 'mariadb-server']);
  mkdirSync(CACHE, { recursive: true });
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
