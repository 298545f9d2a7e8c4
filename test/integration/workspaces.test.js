import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, onTestFinished, test } from 'vitest';
import { launch, startApp } from '../support/app.js';
import { scratchFolder, writeFiles } from '../support/folder.js';
import { CLI } from '../support/run.js';
import { until } from '../support/until.js';

const env = { TICKWORK_STORE: '', NO_COLOR: '1' };
const PATTERNS = ['apps/*', './services/**', '!apps/old'];
const manifest = (fields) => ({ 'package.json': JSON.stringify(fields) });
const NPM = manifest({ workspaces: PATTERNS });

function workspace(files) {
  return writeFiles(scratchFolder(), {
    'package.json': '{}',
    'apps/web/package.json': '{"name":"@shop/web"}',
    'apps/old/package.json': '{"name":"@shop/old"}',
    'services/paid/api/package.json': '{}',
    ...files,
  });
}

/** Gives a function that makes a request, and waits until the package's store has it. */
async function serve(root, folder) {
  const cwd = join(root, folder);
  const app = await startApp('stores/app.js', { cwd, env });
  onTestFinished(() => app.stop());
  const visit = async (path) => {
    const { id } = await app.visit(path);
    const isSaved = (each) => each.id === id && !each.pending;
    await until('the save', async () => (await app.debug('summaries')).some(isSaved));
    return id;
  };
  return Object.assign(visit, { app });
}

async function tickwork(cwd, ...args) {
  const started = launch([CLI, ...args], { cwd, env });
  await started.closed;
  return started.stdout + started.stderr;
}

async function listed(cwd, ...args) {
  const summaries = JSON.parse(await tickwork(cwd, 'list', '--json', ...args));
  return summaries.map((summary) => [summary.package, summary.name]);
}

test.each([
  ['npm', NPM],
  ['Yarn 1', manifest({ workspaces: { packages: PATTERNS } })],
  [
    'pnpm',
    {
      'pnpm-workspace.yaml': `packages:\n  # Ours\n  - apps/*\n  - "./services/**" # Deep\n\n  - '!apps/old'\nonlyBuiltDependencies:\n  - apps/old\n`,
    },
  ],
  [
    'pnpm, with a BOM, CRLF, an anchor and braces',
    {
      'pnpm-workspace.yaml': `\ufeffall: &all\r\n- ./{apps,none}/*/\r\n- services/**\r\n- "!**/old"\r\npackages: *all\r\n`,
    },
  ],
  ['pnpm, in brackets', { 'pnpm-workspace.yaml': `packages: ${JSON.stringify(PATTERNS)}` }],
])("the root of a workspace of %s lists its packages' profiles in order", async (_, files) => {
  const root = workspace(files);
  const folders = ['apps/web', 'services/paid/api', 'apps/old', '.'];
  const [web, api, old, own] = await Promise.all(folders.map((folder) => serve(root, folder)));
  for (const [at, visit] of [web, api, old, own, web].entries()) await visit(`/loop/${at}`);
  expect(await listed(root)).toEqual([
    ['@shop/web', '/loop/4'],
    [undefined, '/loop/3'],
    ['services/paid/api', '/loop/1'],
    ['@shop/web', '/loop/0'],
  ]);
  expect(await listed(join(root, 'apps/old'))).toEqual([[undefined, '/loop/2']]);
});

test('show, overview, replay, mcp and clear work at the root, and say which package', async () => {
  const root = workspace(NPM);
  const [web, api] = [await serve(root, 'apps/web'), await serve(root, 'services/paid/api')];
  const id = await web('/loop/20');
  await api('/loop/1');

  expect(await tickwork(root, 'show', id)).toMatch(/^\[@shop\/web\] GET \/loop\/20/);
  expect(await listed(root, '@shop/web')).toEqual([['@shop/web', '/loop/20']]);
  const overview = JSON.parse(await tickwork(root, 'overview', '--json'));
  expect(overview.routes.map((route) => route.package).sort()).toEqual([
    '@shop/web',
    'services/paid/api',
  ]);
  // The other package's run of the same route does not fix it.
  expect(overview.findings.find(({ kind }) => kind === 'n-plus-one')).toMatchObject({
    fixed: false,
    routes: [expect.stringMatching(/^\[@shop\/web\] GET /)],
  });
  const replayed = JSON.parse(await tickwork(root, 'replay', id, '--times', '2', '--json'));
  expect(await tickwork(root, 'show', replayed.id)).toContain('[@shop/web] GET /loop/20');

  const client = new Client({ name: 'test', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp'], cwd: root }),
  );
  onTestFinished(() => client.close());
  const { content } = await client.callTool({ name: 'list_profiles', arguments: {} });
  expect(content[0].text).toContain('[services/paid/api] GET /loop/1');

  await Promise.all([web.app.stop(), api.app.stop()]);
  await tickwork(root, 'clear');
  expect(await tickwork(root, 'list')).toContain(
    `no profiles in the workspace ${root} and its 2 packages`,
  );
});

test('a list of several pages has each profile once', async () => {
  const root = workspace(NPM);
  const [web, api] = [await serve(root, 'apps/web'), await serve(root, 'services/paid/api')];
  const paths = Array.from({ length: 240 }, (_, at) => `/loop/0?${at}`);
  for (const [at, path] of paths.entries()) await (at % 4 ? web : api).app.visit(path);
  await Promise.all([web('/last'), api('/last')]);
  const names = (await listed(root, 'loop', '--limit', '500')).map(([, name]) => name);
  expect(names.sort()).toEqual(paths.sort());
});

test('`list --follow` prints what each package adds, also one that had no store', async () => {
  const root = workspace(NPM);
  const [web, old] = [await serve(root, 'apps/web'), await serve(root, '.')];
  await old('/loop/0');
  await web('/loop/1');
  const following = launch([CLI, 'list', '--follow', '--limit', '1'], { cwd: root, env });
  onTestFinished(() => following.stop());
  await until('the first line', () => following.stdout.includes('/loop/1'));
  await (
    await serve(root, 'services/paid/api')
  )('/loop/2');
  await until('the next line', () => following.stdout.includes('/loop/2'));
  expect(following.stdout.match(/(?:\[\S+\] )?GET.*/g)).toEqual([
    '[@shop/web] GET /loop/1',
    '[services/paid/api] GET /loop/2',
  ]);
});

test('a pnpm-workspace.yaml that is not YAML is refused by name', async () => {
  const root = workspace({ 'pnpm-workspace.yaml': 'packages: [apps/*\n' });
  const run = launch([CLI, 'list'], {
    cwd: root,
    env: { TICKWORK_STORE: '' },
  });
  expect((await run.closed).code).not.toBe(0);
  expect(run.stderr).toMatch(/pnpm-workspace\.yaml cannot be read: .*line 2/);
});
