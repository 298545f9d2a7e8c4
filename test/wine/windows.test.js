// Tickwork in Node for Windows, under Wine. `npm run test:wine` runs it.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, launch } from '../support/app.js';
import { AWKWARD_ARGUMENTS } from '../support/echo.js';
import { scratchFolder, writeFiles } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { startPostgres } from '../support/services.js';
import { until } from '../support/until.js';
import { FILES, FIXED_BOOKS, withCrlf } from './shop.js';
import { Wine } from './wine.js';

const ROOT = 'C:\\My Apps (é)\\shop';
const API = `${ROOT}\\apps\\api`;
const CLI = `${ROOT}\\node_modules\\tickwork\\dist\\server\\cli.mjs`;

const wine = new Wine();
let database;
let env;

const tickwork = (args, cwd = API) => wine.run([CLI, ...args], { cwd, env });
const json = async (args, cwd) => JSON.parse((await tickwork([...args, '--json'], cwd)).output);
const startShop = () =>
  connect(wine.start([CLI, 'run', '--', 'npm', 'run', 'dev'], { cwd: API, env }));

/** As the Task Manager does, with no chance for the server to save anything. */
async function kill(app) {
  const { text: pid } = await app.visit('/pid');
  await wine.run(['-e', `process.kill(${pid})`], { cwd: API });
  await app.closed;
}

beforeAll(async () => {
  database = await startPostgres();
  env = { DATABASE_URL: database.url, PORT: String(await freePort()), NAME: 'expanded' };
  wine.boot(process.env.WINDOWS_NODE);
  wine.install(ROOT, ['express', 'pg', 'postgres']);
  writeFiles(wine.onLinux(ROOT), withCrlf(FILES));
});

afterAll(() => Promise.all([wine.stop(), database?.stop()]));

describe('tickwork run', () => {
  async function echoed(command, args) {
    const { code, output } = await tickwork(['run', '--', ...command.split(' '), ...args], ROOT);
    // Wine's cmd.exe also prints the comment at the top of npm.cmd.
    return { code, ...JSON.parse(/^\{.*/m.exec(output)?.[0] ?? JSON.stringify({ output })) };
  }

  test('gives a program its arguments whole, and ends with its exit code', async () => {
    expect(await echoed('node node_modules/echo/echo.js', AWKWARD_ARGUMENTS)).toEqual({
      code: 3,
      args: AWKWARD_ARGUMENTS,
      isOn: true,
    });
  });

  test.each([
    'npm run --silent echo --',
    'npm.cmd run --silent echo --',
    './node_modules/.bin/echo-args',
    '.\\node_modules\\.bin\\echo-args.cmd',
  ])('does so through the batch file of "%s"', async (command) => {
    const args = AWKWARD_ARGUMENTS.filter((arg) => arg !== '%NAME%');
    expect(await echoed(command, args)).toEqual({ code: 3, args, isOn: true });
  });

  // Windows expands a line once. When this fails, Wine does too, and the tests above can have %NAME%.
  test("cannot take %NAME% through a batch file here, since Wine's cmd.exe expands what %* gave", async () => {
    // This batch file passes the six characters on to another, with no Tickwork between them.
    writeFiles(wine.onLinux(ROOT), { 'twice.cmd': '@node_modules\\.bin\\echo-args %%NAME%%\r\n' });
    const script =
      "require('child_process').spawnSync('twice.cmd', { shell: true, stdio: 'inherit' })";
    const { output } = await wine.run(['-e', script], { cwd: ROOT, env });
    expect(output).toContain('{"args":["expanded"],"isOn":false}');
  });

  test('brings %NAME% as far as the batch file unexpanded', async () => {
    // Wine's second expansion takes the batch file's value. One before that would take the caller's.
    writeFiles(wine.onLinux(ROOT), {
      'late.cmd': '@set NAME=late\r\n@node node_modules\\echo\\echo.js %*\r\n',
    });
    expect((await echoed('./late', ['%NAME%'])).args).toEqual(['late']);

    const unquoted =
      "require('child_process').spawnSync('late.cmd %NAME%', { shell: true, stdio: 'inherit' })";
    const { output } = await wine.run(['-e', unquoted], { cwd: ROOT, env });
    expect(output).toContain('{"args":["expanded"],"isOn":false}');
  });

  test('fails for a command that does not exist, and names an argument that a batch file cannot take', async () => {
    const missing = await tickwork(['run', '--', 'no-such-tool']);
    expect(missing.code).not.toBe(0);
    expect(missing.output).toContain('no-such-tool');
    expect(await tickwork(['run', '--', 'npm', 'two\nlines'])).toEqual({
      code: 127,
      output: expect.stringMatching(/^tickwork: Cannot run "npm": .*line breaks/),
    });
  });
});

test("a baseline from a checkout with CRLF is Linux's, byte for byte, and passes", async () => {
  const root = scratchFolder();
  cpSync(join(wine.onLinux(ROOT), 'node_modules'), join(root, 'node_modules'), { recursive: true });
  const cwd = join(writeFiles(root, FILES), 'apps/api');
  const update = ['check', '--update', '--runs', '1', '--', 'npm', 'test'];
  const onLinux = launch([join(root, 'node_modules/tickwork/dist/server/cli.mjs'), ...update], {
    cwd,
    env: { ...env, npm_config_update_notifier: 'false' },
  });
  expect((await onLinux.closed).code, onLinux.stdout + onLinux.stderr).toBe(0);
  const baselineIn = (folder) => readFileSync(join(folder, 'tickwork.baseline.json'), 'utf8');
  const baseline = baselineIn(cwd);
  expect(JSON.parse(baseline)).toMatchObject({
    findings: { 'routes/books.js': expect.any(Object) },
    tests: {
      'test/books.test.js > lists books': { queries: expect.any(Object) },
      'test/books.test.js > serves': { queries: { 'select ? as shelf': 1 } },
    },
  });

  const { code, output } = await tickwork(update);
  expect(code, output).toBe(0);
  expect(baselineIn(wine.onLinux(API))).toBe(baseline);
  writeFiles(wine.onLinux(API), { 'tickwork.baseline.json': baseline.replaceAll('\n', '\r\n') });
  expect(await tickwork(['check', '--', 'npm', 'test'])).toMatchObject({ code: 0 });
});

test('a request has its lines and causes under a drive letter, and a replay proves its fix', async () => {
  const file = `${API}\\routes\\books.js`;
  const first = await startShop();
  const { id, profile } = await first.visit('/books');
  expect(profile.handler).toEqual({ file: `${API}\\server.js`, line: 5 });
  expect(profile.findings).toContainEqual(
    expect.objectContaining({ kind: 'n-plus-one', file, line: 9 }),
  );
  expect(profile.gaps).toBeUndefined();
  expect((await first.debug(`${id}/source?list=databaseQueries&index=0`)).lines).toContain(
    '  res.json(books);',
  );
  expect((await first.visit('/shelves')).profile.databaseQueries.at(-1)).toMatchObject({
    file,
    line: 14,
  });
  expect((await first.visit('/broken')).profile.findings).toContainEqual(
    expect.objectContaining({ kind: 'thrown-error', file: `${API}\\server.js`, line: 7 }),
  );
  fetch(`${first.url}/never`).catch(() => {});
  await until('its first save', async () => (await first.debug('summaries?uri=/never'))[0]);
  await kill(first);

  // The server is down, so these read the file store.
  expect((await tickwork(['show', id])).output).toContain('routes\\books.js:9');
  expect(await json(['list', '/never'])).toMatchObject([{ processEnded: true }]);
  expect(await json(['list', 'sql:shelf'], ROOT)).toMatchObject([
    { name: '/shelves', package: '@shop/api' },
  ]);

  writeFiles(wine.onLinux(API), withCrlf({ 'routes/books.js': FIXED_BOOKS }));
  const second = await startShop();
  expect((await tickwork(['replay', id])).output).toContain('Better: 1 query in place of 4');
  const { findings } = await json(['overview'], ROOT);
  expect(findings.find(({ kind }) => kind === 'n-plus-one')).toMatchObject({ file, fixed: true });

  // The server has the store's files in use meanwhile.
  expect((await tickwork(['clear'], ROOT)).code).toBe(0);
  await second.visit('/books');
  expect(await json(['list'])).toMatchObject([{ name: '/books' }]);
  await kill(second);
});
