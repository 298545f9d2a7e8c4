// Under `tickwork run`, a program starts and ends as it does without.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, launch } from '../support/app.js';
import { project, scratchFolder, writeFiles } from '../support/folder.js';
import { bin, run, stored } from '../support/run.js';

const TYPESCRIPT = `
  const { Client } = require('pg');
  const client = new Client(process.env.TEST_POSTGRES_URL as string);
  client.connect().then(async () => {
    console.log((await client.query('select 7 as n')).rows[0].n);
    await client.end();
  });`;
const ORDER = `
  Promise.resolve().then(() => console.log('promise'));
  process.nextTick(() => console.log('tick', require.main === module));`;

async function ending(started) {
  const { code } = await started.closed;
  return { code, stdout: started.stdout, stderr: started.stderr };
}

test.each([
  ['node -r tsx/cjs', ['node', '-r', 'tsx/cjs']],
  ['node --import tsx', ['node', '--import', 'tsx']],
  ['ts-node', [bin('ts-node'), '--transpile-only']],
  ['node -r ts-node/register', ['node', '-r', 'ts-node/register/transpile-only']],
])(
  '%s runs TypeScript with no warning, and its query has its line',
  { tags: 'server' },
  async (_, command) => {
    const compilerOptions = { module: 'node16', moduleResolution: 'node16', rootDir: '.' };
    const cwd = project({
      'package.json': '{}',
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'app.ts': TYPESCRIPT,
    });
    const env = { TICKWORK_STORE: scratchFolder(), NO_COLOR: '1' };
    const ended = await ending(run([...command, 'app.ts'], { cwd, env }));
    expect(ended).toEqual({ code: 0, stdout: '7\n', stderr: '' });
    expect(await stored(env.TICKWORK_STORE)).toMatchObject([
      { databaseQueries: [{ file: join(cwd, 'app.ts'), line: 5 }] },
    ]);
  },
);

test("a CommonJS program's ticks come before its promises, wherever Tickwork is installed", async () => {
  const cwd = project({ 'app.cjs': ORDER });
  // Windows allows no double quote in a name.
  const name = `my ${process.platform === 'win32' ? "'tools'" : '"tools"'} (100%) #1 é`;
  const installed = join(scratchFolder(), name, 'server');
  cpSync(fixture('../../dist/server'), installed, { recursive: true });
  const ended = await ending(run(['node', 'app.cjs'], { cwd, cli: join(installed, 'cli.mjs') }));
  expect(ended).toEqual({ code: 0, stdout: 'tick true\npromise\n', stderr: '' });
});

// Windows does not let a working folder be deleted.
test.each([
  ['before it starts', (script) => ['sh', '-c', 'rmdir "$PWD" && node "$0"', script]],
  ['while it runs', (script) => ['node', script, 'delete']],
])(
  'a script whose working folder is deleted %s ends well',
  { tags: 'posix' },
  async (_, command) => {
    const script = join(
      writeFiles(scratchFolder(), {
        'script.cjs': `
        if (process.argv[2]) {
          const folder = process.cwd();
          process.chdir('.');
          require('node:fs').rmdirSync(folder);
        }
        console.log('done');`,
      }),
      'script.cjs',
    );
    const cwd = scratchFolder();
    const ended = await ending(run(command(script), { cwd, env: { TICKWORK_STORE: '' } }));
    expect(ended).toMatchObject({ code: 0, stdout: 'done\n' });
    expect(existsSync(cwd)).toBe(false);
  },
);

test(
  "under Yarn Plug'n'Play, CommonJS and ES modules run, and their queries are recorded",
  { tags: 'server' },
  async () => {
    const work = `
    const sql = postgres(process.env.TEST_POSTGRES_URL);
    sql\`select 7 as n\`.then(([{ n }]) => console.log(String(n))).finally(() => sql.end());`;
    const dependencies = { postgres: 'file:./vendor/postgres', tickwork: 'file:./vendor/tickwork' };
    const cwd = writeFiles(scratchFolder(), {
      'package.json': JSON.stringify({ dependencies }),
      'yarn.lock': '',
      '.yarnrc.yml':
        'enableNetwork: false\nenableTelemetry: false\nenableGlobalCache: false\nenableMirror: false\n' +
        'enableImmutableInstalls: false\npnpEnableEsmLoader: true\n',
      'vendor/tickwork/package.json': '{"name":"tickwork","bin":"dist/server/cli.mjs"}',
      'app.cjs': `const postgres = require('postgres');${work}`,
      'app.mjs': `import postgres from 'postgres';${work}`,
    });
    cpSync(fixture('../../dist/server'), join(cwd, 'vendor/tickwork/dist/server'), {
      recursive: true,
    });
    cpSync(fixture('../node_modules/postgres3'), join(cwd, 'vendor/postgres'), { recursive: true });
    const yarn = fixture('../node_modules/@yarnpkg/cli-dist/bin/yarn.js');
    execFileSync(process.execPath, [yarn, 'install'], { cwd });
    expect(readdirSync(cwd)).toContain('.pnp.cjs');

    for (const script of ['app.cjs', 'app.mjs']) {
      const env = { TICKWORK_STORE: scratchFolder() };
      const inside = launch([yarn, 'tickwork', 'run', '--', 'node', script], { cwd, env });
      expect(await ending(inside)).toMatchObject({ code: 0, stdout: '7\n' });
      const outside = run([process.execPath, yarn, 'node', script], { cwd, env });
      expect(await ending(outside)).toMatchObject({ code: 0, stdout: '7\n' });
      const profile = { commandName: script, databaseQueries: [{ line: 3 }] };
      expect(await stored(env.TICKWORK_STORE)).toMatchObject([profile, profile]);
    }
  },
);
