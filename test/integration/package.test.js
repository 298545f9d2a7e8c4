import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import spawn from 'cross-spawn';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { connect, launch } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const MB = 1024 * 1024;
const tarballs = fs.mkdtempSync(join(tmpdir(), 'tickwork-pack-'));
afterAll(() => fs.rmSync(tarballs, { recursive: true }));

const SERVER = `
  const profile = tickwork();
  const server = createServer((req, res) => profile(req, res, () => res.end(clock('hello'))));
  server.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`;
const APPS = {
  'app.mjs': `import { createServer } from 'node:http'; import { clock, tickwork } from 'tickwork'; ${SERVER}`,
  'app.cjs': `const { createServer } = require('node:http'), { clock, tickwork } = require('tickwork'); ${SERVER}`,
};
const TYPED = `
  import { clock, tickwork } from 'tickwork';
  import { assertMaxQueries } from 'tickwork/testing';
  tickwork({ slowQueryMs: 50 });
  export const result: Promise<number> = assertMaxQueries(1, () => clock(1));
  // @ts-expect-error
  tickwork({ slowQueryMs: 'fast' });`;

async function run(cwd, command, ...args) {
  // `npm test` passes its own folder down in these, and they would lead npm back to it.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_(?:local_)?prefix$/.test(name)),
  );
  // On Windows, npm and its tools are batch files, which Node's own `spawn` does not start.
  const child = spawn(command, args, { cwd, env });
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** What a clone would have, with changes that are not committed yet. Building in it harms no test. */
async function copyOfCheckout(...more) {
  const copy = scratchFolder();
  const listed = await run(
    ROOT,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const path of [...listed.split('\0').filter(Boolean), ...more]) {
    if (fs.existsSync(join(ROOT, path)))
      fs.cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  }
  return copy;
}

let packing;
const packed = () => (packing ??= pack());

/** The tarball outlasts the test that makes it. */
async function pack() {
  const copy = await copyOfCheckout('dist');
  const args = ['--ignore-scripts', '--silent', '--pack-destination', tarballs];
  const tarball = join(tarballs, (await run(copy, 'npm', 'pack', ...args)).trim());
  await run(copy, join(ROOT, 'test/node_modules/.bin/publint'), '--strict', tarball);
  await run(copy, join(ROOT, 'test/node_modules/.bin/attw'), '--no-definitely-typed', tarball);
  return tarball;
}

async function committed() {
  const copy = await copyOfCheckout();
  const author = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Copy']])
    await run(copy, 'git', ...args);
  return `git+${pathToFileURL(copy)}`;
}

test.for([
  ['npm pack', packed],
  ['a git URL', committed],
])('installed from %s, it is small and whole', { timeout: 400_000 }, async ([, source]) => {
  const cwd = scratchFolder();
  fs.writeFileSync(join(cwd, 'package.json'), '{}');
  await run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', await source());

  const installed = join(cwd, 'node_modules', 'tickwork');
  const sizes = fs
    .readdirSync(installed, { recursive: true })
    .map((path) => fs.statSync(join(installed, path)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(5 * MB);
  expect(fs.readdirSync(join(cwd, 'node_modules')).filter((name) => name[0] !== '.')).toEqual([
    'tickwork',
  ]);
  expect(
    fs.readFileSync(join(installed, 'dist/server/THIRD-PARTY-LICENSES.txt'), 'utf8'),
  ).toContain('@modelcontextprotocol/server');

  const extension = join(installed, 'dist', 'extension');
  expect(await run(cwd, 'npx', '--no', 'tickwork', 'extension')).toBe(`${extension}\n`);
  const manifest = JSON.parse(fs.readFileSync(join(extension, 'manifest.json')));
  expect(fs.existsSync(join(extension, manifest.devtools_page))).toBe(true);

  for (const [name, code] of Object.entries(APPS)) {
    fs.writeFileSync(join(cwd, name), code);
    const app = await connect(launch([name], { cwd, env: { TICKWORK_STORE: '' } }));
    onTestFinished(() => app.stop());
    expect((await app.visit('/')).profile.log).toMatchObject([
      { message: 'hello', file: join(cwd, name) },
    ]);
    expect((await fetch(`${app.url}/__clockwork/app`)).status).toBe(200);
  }
  expect(await run(cwd, 'npx', '--no', 'tickwork', 'show', 'latest')).toContain('hello');

  for (const name of ['typed.mts', 'typed.cts']) fs.writeFileSync(join(cwd, name), TYPED);
  const options = [
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--types',
    'node',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  await run(cwd, join(ROOT, 'node_modules/.bin/tsc'), ...options, 'typed.mts', 'typed.cts');
});

test.for([
  ['pnpm', 'pnpm/bin/pnpm.cjs', ['exec']],
  ['Yarn', '@yarnpkg/cli-dist/bin/yarn.js', []],
])(
  'installed with %s, `run` profiles an app that has no line',
  { timeout: 200_000 },
  async ([, program, exec]) => {
    const cwd = scratchFolder();
    const files = {
      'package.json': '{}',
      'yarn.lock': '',
      '.npmrc': 'offline=true\nupdate-notifier=false\nstore-dir=.store\n',
      '.yarnrc.yml':
        'enableNetwork: false\nenableTelemetry: false\nenableGlobalCache: false\nenableMirror: false\n',
      'app.cjs': `const server = require('node:http').createServer((req, res) => res.end(console.log('hello')));
      server.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port, process.pid));`,
    };
    for (const [name, content] of Object.entries(files)) fs.writeFileSync(join(cwd, name), content);
    const manager = join(ROOT, 'test/node_modules', program);
    await run(cwd, process.execPath, manager, 'add', '-D', `tickwork@file:${await packed()}`);

    const tickwork = [manager, ...exec, 'tickwork'];
    const env = { TICKWORK_STORE: '' };
    const app = await connect(launch([...tickwork, 'run', '--', 'node', 'app.cjs'], { cwd, env }));
    // A package manager does not always pass a signal on.
    onTestFinished(() => {
      process.kill(Number(/listening on \S+ (\d+)/.exec(app.stdout)[1]));
      return app.closed;
    });
    expect((await app.visit('/')).profile.log).toMatchObject([{ message: 'hello', line: 1 }]);
    expect((await fetch(`${app.url}/__clockwork/app`)).status).toBe(200);
    expect(await run(cwd, process.execPath, ...tickwork, 'show', 'latest')).toContain('hello');
    const extension = (await run(cwd, process.execPath, ...tickwork, 'extension')).trim();
    expect(fs.existsSync(join(extension, 'manifest.json'))).toBe(true);
  },
);
