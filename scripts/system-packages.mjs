import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installFromCondaForge } from './conda-forge.mjs';
import { run, TESTS } from './steps.mjs';

/** A package is there when one of its `commands` is, or its `variable` is set. */
const PACKAGES = [
  { commands: ['openssl'], apt: 'openssl', brew: 'openssl' },
  { commands: ['postgres'], apt: 'postgresql', brew: 'postgresql' },
  { commands: ['redis-server'], apt: 'redis-server', brew: 'redis' },
  { commands: ['mariadbd'], apt: 'mariadb-server', brew: 'mariadb', variable: 'TEST_MARIADB_URL' },
  {
    commands: ['chromium', 'chromium-browser'],
    apt: 'chromium fonts-liberation',
    brew: 'chromium',
    variable: 'CHROMIUM',
  },
  {
    commands: ['firefox-esr', 'firefox'],
    apt: 'firefox-esr',
    brew: 'firefox',
    variable: 'FIREFOX',
  },
];

/** Only `npm run test:wine` asks for it. */
const WINE = { commands: ['wine'], apt: 'wine wine64', brew: 'wine-stable' };

/** Debian keeps each version of PostgreSQL in a folder here, off PATH. */
const POSTGRES = '/usr/lib/postgresql';

function isInstalled(command) {
  const versions = existsSync(POSTGRES) ? readdirSync(POSTGRES) : [];
  const offPath = ['/usr/sbin', ...versions.map((version) => join(POSTGRES, version, 'bin'))];
  const folders = [...process.env.PATH.split(delimiter), ...offPath];
  const names = [command, `${command}.exe`];
  return folders.some((folder) => names.some((name) => existsSync(join(folder, name))));
}

/** Installs what is missing where it may, as root with apt. Elsewhere it throws the line to run. */
export async function installSystemPackages(only) {
  const wanted = only ? [...PACKAGES, WINE].filter(({ apt }) => only.includes(apt)) : PACKAGES;
  const missing = wanted.filter(
    ({ commands, variable }) => !(variable && process.env[variable]) && !commands.some(isInstalled),
  );
  if (missing.length === 0) return;

  const names = (manager) => missing.flatMap((entry) => entry[manager].split(' '));
  if (process.getuid?.() !== 0 || !isInstalled('apt-get')) {
    const line = isInstalled('brew')
      ? ['brew install', ...names('brew')]
      : ['sudo apt-get install', ...names('apt')];
    throw new Error(`The tests need programs that are not on PATH. Run:\n\n  ${line.join(' ')}\n`);
  }

  console.log(`Installing ${names('apt').join(', ')}`);
  const env = { DEBIAN_FRONTEND: 'noninteractive' };
  const quiet = ['-qq', '-o', 'Dpkg::Use-Pty=0'];
  await run('apt-get', [...quiet, 'update'], { env });
  await run('apt-get', [...quiet, 'install', '--no-install-recommends', ...names('apt')], { env });
}

/** Debian has no MongoDB, so it comes from conda-forge. This puts `mongod` on this process's PATH. */
export async function installMongoDb() {
  if (process.env.MONGODB_URL || isInstalled('mongod')) return;
  const prefix = join(TESTS, 'node_modules', '.cache', 'mongodb');
  const need = 'mongod on PATH, or MONGODB_URL set';
  await installFromCondaForge({ spec: 'mongodb=8', prefix, program: 'mongod', need });
  process.env.PATH += delimiter + join(prefix, 'bin');
}
