import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { summarize } from '../../profile/summary.ts';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { FileStore } from '../../server-middleware/storage/file-store.ts';
import { launch, marked, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { send, startPlainApp } from '../support/plain-app.js';
import { freePort } from '../support/ports.js';
import { until } from '../support/until.js';

const CLI = fileURLToPath(new URL('../../dist/server/cli.mjs', import.meta.url));
/** The source of a pattern for the loop's place, which has a backslash on Windows. */
const LOOP = String.raw`stores[\\/]app\.js:${marked('stores/app.js', 'loop').line}`;
const CONTROL = /(?!\n)[\p{Cc}\u202e]/u;

const store = mkdtempSync(join(tmpdir(), 'tickwork-cli-'));
const ids = {};

function start(args, env) {
  return launch([CLI, ...args], {
    env: { TICKWORK_STORE: store, NO_COLOR: '', FORCE_COLOR: '', ...env },
  });
}

async function tickwork(args, env) {
  const run = start(args, env);
  const { code } = await run.closed;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

const json = async (args, env) => JSON.parse((await tickwork([...args, '--json'], env)).stdout);
const listed = async (args, env) => (await json(['list', ...args], env)).map(({ name }) => name);

beforeAll(async () => {
  const app = await startApp('stores/app.js');
  const paths = {
    noisy: '/noisy',
    before: '/loop/20',
    failed: '/pay?status=500&token=hunter2-hunter2',
    after: '/loop/1',
  };
  for (const [name, path] of Object.entries(paths)) {
    ids[name] = (await app.visit(path)).id;
    // A busy machine's blocks would add findings of their own.
    const packed = await app.debug(`${ids[name]}?packed=1&except=findings,eventLoopBlocks`);
    new FileStore(store, DEFAULT_LIMITS).save([
      { summary: summarize(packed), json: JSON.stringify(packed) },
    ]);
  }
  await app.stop();
});
afterAll(() => rmSync(store, { recursive: true }));

describe('with the server down', () => {
  test('list prints a line for each profile, newest first', async () => {
    const lines = (await tickwork(['list'])).stdout.trimEnd().split('\n');
    expect(lines.map((line) => line.split(' ')[0])).toEqual(Object.values(ids).reverse());
    expect(lines[2]).toMatch(/ 200 .* 20 q +1 finding +GET \/loop\/20$/);
  });

  test("list takes the panel's filter, and a limit", async () => {
    expect(await listed(['has:findings', '-noisy'])).toEqual(['/loop/20']);
    expect(await listed(['status:5xx'])).toEqual(['/pay?status=500&token=[masked]']);
    expect(await listed(['loop', '--limit=1'])).toEqual(['/loop/1']);
  });

  test('show gives the findings with their line, a waterfall and the queries', async () => {
    const { stdout } = await tickwork(['show', ids.before]);
    expect(stdout).toMatch(/^GET \/loop\/20 → loop \(stores[\\/]app.js:\d+\) {2}200/);
    expect(stdout).toMatch(new RegExp(`n-plus-one  N\\+1: 20 × select .*\\n +${LOOP}\\n`));
    expect(stdout).toMatch(/Timeline\n[^]* 20 × select \* from authors .*\|.*█.*\|/);
    expect(stdout).toMatch(
      /Queries\n.* 20 × select \* from authors where id = 1\n.*\n +The values are those of the first/,
    );
    expect(await json(['show', 'latest'])).toMatchObject({ id: ids.after, findings: [] });
  });

  test('diff says what a fix changed', async () => {
    const { stdout } = await tickwork(['diff', ids.before, 'latest']);
    expect(stdout).toContain('n-plus-one → none');
    expect(stdout).toMatch(/changed +20 → 1 +select \* from authors where id = \?/);
    expect((await json(['diff', ids.before, 'latest'])).queries).toMatchObject([
      { change: 'changed' },
    ]);
  });

  test('captured control characters never reach the terminal', async () => {
    for (const args of [
      ['show', ids.noisy],
      ['show', ids.noisy, '--json'],
      ['diff', ids.noisy, 'latest'],
    ]) {
      const { stdout } = await tickwork(args);
      expect(stdout).toContain('table1');
      expect(CONTROL.test(stdout)).toBe(false);
    }
  });

  test('colour gives way to NO_COLOR', async () => {
    expect((await tickwork(['list'], { FORCE_COLOR: '1' })).stdout).toContain('\x1b[');
    expect((await tickwork(['list'], { FORCE_COLOR: '1', NO_COLOR: '1' })).stdout).not.toContain(
      '\x1b[',
    );
  });

  test.each(['extension', 'list', 'show', 'diff', 'clear', 'mcp'])(
    '%s has --help',
    async (name) => {
      const { code, stdout } = await tickwork([name, '--help']);
      expect([code, stdout]).toEqual([0, expect.stringContaining(`Usage: tickwork ${name}`)]);
    },
  );

  test.each([
    ['lsit', 2, 'no command "lsit"'],
    ['list --jsno', 2, 'no option --jsno'],
    ['list --limit 0', 2, '--limit takes'],
    ['list --url', 2, '--url needs a value'],
    ['list --url ftp://localhost', 2, '--url takes'],
    ['list time:slow', 2, 'time: takes'],
    ['list --store memory', 1, '--url'],
    ['show', 2, 'Usage: tickwork show'],
    ['show ../x', 2, 'neither'],
    ['show 1-2-3', 1, 'no profile 1-2-3'],
    ['diff latest', 2, 'Usage: tickwork diff'],
    ['clear everything', 2, 'Usage: tickwork clear'],
  ])('"%s" ends with %i and says why', async (line, code, message) => {
    const stderr = expect.stringContaining(message);
    expect(await tickwork(line.split(' '))).toEqual({ code, stdout: '', stderr });
  });
});

describe.each(['--store', '--url'])('with a running server and %s', (option) => {
  test('list --follow goes on across a restart, and clear empties the store', async () => {
    const options = [{ store: scratchFolder() }, { PORT: String(await freePort()) }];
    const first = await startPlainApp(...options);
    const where = [option, option === '--url' ? first.url : options[0].store];
    await first.visit('/old');
    const follow = start(['list', '--follow', '--json', '-skipped', ...where]);
    onTestFinished(() => follow.stop());
    const seen = () =>
      follow.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).name);

    await until('the old profile', () => seen().length === 1);
    await first.visit('/skipped');
    await first.visit('/new');
    await first.stop();
    await send(await startPlainApp(...options), '/restarted');
    await until('the new profiles', () => seen().length >= 3);
    expect(seen()).toEqual(['/old', '/new', '/restarted']);

    expect((await tickwork(['clear', ...where])).code).toBe(0);
    expect(await listed(where)).toEqual([]);
  });
});

test('--url logs in, finds a debug route of another name, and says what is wrong', async () => {
  const app = await startPlainApp({ password: 'open sesame', path: '/debug' });
  await send(app, '/a');
  const show = (url, TICKWORK_PASSWORD) =>
    tickwork(['show', 'latest', '--url', url], { TICKWORK_PASSWORD });
  expect((await show(`${app.url}/debug/app`, 'open sesame')).stdout).toMatch(/^GET \/a/);
  expect((await show(`${app.url}/debug`, '')).stderr).toContain('Set TICKWORK_PASSWORD');
  expect((await show(`${app.url}/debug`, 'wrong')).stderr).toContain('password is wrong');
  expect((await show(app.url, '')).stderr).toContain('Tickwork does not answer');
  await app.stop();
  expect(await show(app.url, '')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cannot be reached'),
  });
});

describe("tickwork mcp, through the SDK's client,", () => {
  const client = new Client({ name: 'tests', version: '1' });
  const call = (name, input = {}) => client.callTool({ name, arguments: input });
  const text = async (name, input) => (await call(name, input)).content[0].text;
  beforeAll(() => {
    const args = [CLI, 'mcp', '--store', store];
    return client.connect(new StdioClientTransport({ command: process.execPath, args }));
  });
  afterAll(() => client.close());

  test('says which of its tools only read', async () => {
    const { tools } = await client.listTools();
    expect(tools.map(({ name, annotations }) => [name, annotations.readOnlyHint])).toEqual([
      ['get_overview', true],
      ['list_profiles', true],
      ['get_profile', true],
      ['list_findings', true],
      ['compare_profiles', true],
      ['explain_query', true],
      ['audit_queries', true],
      ['replay_request', false],
    ]);
  });

  test('leads from a list to a finding, its line, and the effect of a fix', async () => {
    expect(await text('list_profiles', { filter: 'loop has:findings' })).toMatch(
      new RegExp(`^${ids.before} .*/loop/20$`),
    );
    expect(await text('get_profile', { id: ids.before })).toMatch(new RegExp(LOOP));
    expect(await text('list_findings', { filter: 'loop' })).toMatch(
      new RegExp(`n-plus-one[^]*${LOOP}[^]*${ids.before}`),
    );
    expect(await text('list_findings', { id: 'latest' })).toBe('There are no findings.');
    expect(await text('compare_profiles', { before: ids.before, after: 'latest' })).toContain(
      '20 → 1',
    );
  });

  test('keeps its answers masked and short, and says what it left out', async () => {
    expect(await text('get_profile', { id: ids.failed })).toContain('token=[masked]');
    for (const name of ['get_profile', 'list_findings']) {
      const answer = await text(name, { id: ids.noisy });
      expect(answer.length).toBeLessThan(24_100);
      expect(answer).toContain('… and 480 more');
    }
  });

  test('answers wrong input with an error that an agent can read', async () => {
    const content = [{ type: 'text', text: expect.stringContaining('no profile 1-2') }];
    expect(await call('get_profile', { id: '1-2' })).toMatchObject({ isError: true, content });
    expect((await call('list_profiles', { limit: 1e6 })).isError).toBe(true);
  });
});
