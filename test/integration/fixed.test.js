// Each test edits a real file, restarts a real server, and asks the command what it makes of that.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { readProfile } from '../../profile/reading/read-profile.ts';
import { connect, fixture, launch } from '../support/app.js';
import { project } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { CLI } from '../support/run.js';

const LOOP = /\/\/ loop[^]*\/\/ end/;
const joined = (on) =>
  `return db.prepare('select b.id, title, author_id, name as author from books b join authors a on ${on} limit ?').all(limit);`;
const [RIGHT_JOIN, WRONG_JOIN] = [joined('a.id = author_id'), joined('a.id = b.id')];
const ANN = { headers: { cookie: 'sid=session-of-ann' } };

async function shop({ edit, env: moreEnv } = {}) {
  const read = (name) => [name, readFileSync(fixture(`edits/${name}`), 'utf8')];
  const cwd = project(Object.fromEntries(['app.js', 'db.js'].map(read)));
  const env = {
    TICKWORK_STORE: join(cwd, 'store'),
    PORT: await freePort(),
    FORCE_COLOR: '1',
    NO_COLOR: undefined,
    ...moreEnv,
  };
  const change = (from, to, name = 'app.js') => {
    const text = readFileSync(join(cwd, name), 'utf8');
    expect(text.replace(from, to)).not.toBe(text);
    writeFileSync(join(cwd, name), text.replace(from, to));
  };
  const text = async (...args) => {
    const run = launch([CLI, ...args], { env, cwd });
    await run.closed;
    return run.stdout + run.stderr;
  };
  const json = async (...args) => JSON.parse(await text(...args, '--json'));
  let app;
  const restart = async (...edited) => {
    await app?.stop();
    if (edited.length > 0) change(...edited);
    app = await connect(launch(['app.js'], { env, cwd }));
  };
  onTestFinished(() => app.stop());
  await restart(...(edit ?? []));
  return {
    store: env.TICKWORK_STORE,
    change,
    restart,
    text,
    json,
    app: () => app,
    visit: (path, init) => app.visit(path, init),
    replay: async (id, ...args) => (await json('replay', id, ...args)).comparison,
    causes: async (...filter) =>
      (await json('overview', ...filter)).findings.filter(({ kind }) => kind === 'n-plus-one'),
  };
}

const GREEN = '\x1b[32m';

test('a shorter list fixes nothing, with or without an edit elsewhere', async () => {
  const { visit, restart, causes, text } = await shop();
  const { id } = await visit('/books');
  await visit('/books?limit=1');
  const unproven = [{ route: 'GET /books', doubt: 'other-request', replay: id }];
  expect(await causes()).toMatchObject([{ fixed: false, unproven }]);
  await restart('return 3', 'return 4');
  await visit('/books?limit=1');
  expect(await text('overview')).toContain(
    'Not seen lately: GET /books has since run only with other input.',
  );
});

test('a comment leaves the cause as it is, and the old profile too', async () => {
  const { visit, restart, causes, json, replay } = await shop();
  const { id, profile } = await visit('/books');
  const [{ cause, line }] = await causes();
  await restart('import', '// A comment.\nimport');
  expect(await replay(id)).toMatchObject({
    verdict: 'same',
    findings: { gone: [], added: [], kept: [{ cause }] },
  });
  expect(await causes()).toMatchObject([{ cause, line: line + 1, fixed: false }]);
  expect((await json('show', id)).findings).toEqual(profile.findings);
  // The rules need no disk, so an export gives the same.
  expect(findFindings(readProfile(profile).profile)).toEqual(profile.findings);
});

test.each([
  ['a column is added to its query', ['select name', 'select name, born', 'db.js']],
  [
    'it becomes a callback',
    [LOOP, 'books.forEach((one) => (one.author = authorOf(one.author_id).name));'],
  ],
  ['its function and its list are renamed', [/listBooks|\bbooks(?=[ );]+[={\n])/g, '$&2']],
])('an N+1 is still one open cause when %s', async (_, edit) => {
  const { visit, restart, causes, replay } = await shop();
  const { id } = await visit('/books');
  await restart(...edit);
  expect(await replay(id)).toMatchObject({
    verdict: 'same',
    findings: { gone: [], added: [], kept: [{}] },
  });
  expect(await causes()).toMatchObject([{ fixed: false, profiles: 3 }]);
});

test.each([
  ['/books', '$ had 8 items and has 0'],
  ['/page', expect.stringMatching(/^the body had \d+ bytes and has 4$/)],
])(
  'a wrong JOIN is not comparable on %s, and the right one is then a fix',
  async (path, difference) => {
    const { visit, restart, causes, replay, text } = await shop();
    const { id } = await visit(path);
    await restart(LOOP, WRONG_JOIN);
    expect(await replay(id)).toMatchObject({
      verdict: 'not-comparable',
      answer: 'different',
      differences: [difference],
    });
    expect(await text('replay', id)).not.toContain(GREEN);
    expect(await causes()).toMatchObject([{ fixed: false, unproven: [{ doubt: 'other-answer' }] }]);

    await restart(WRONG_JOIN, RIGHT_JOIN);
    expect(await replay(id)).toMatchObject({ verdict: 'better', answer: 'same' });
    for (const filter of ['', 'has:findings', 'queries:>5']) {
      expect(await causes(filter)).toMatchObject([{ fixed: true }]);
    }
  },
);

test('a restart that ends the session is no fix, and a login as the same user then proves one', async () => {
  const { visit, restart, causes, text } = await shop({ env: { TICKWORK_KEEP_CREDENTIALS: '1' } });
  await visit('/login/ann', { method: 'POST' });
  const { id } = await visit('/mine', ANN);
  await restart(LOOP, RIGHT_JOIN);
  const said = await text('replay', id);
  expect(said).toContain(
    'Not comparable: the user differs (it ran as ann, and then with no login)',
  );
  expect(said).not.toContain(GREEN);
  expect(await causes()).toMatchObject([{ fixed: false }]);

  await visit('/login/bob', { method: 'POST' });
  expect(await text('replay', id, '--header', 'cookie: sid=session-of-bob')).toContain(
    'and then as bob',
  );
  expect(await causes()).toMatchObject([{ fixed: false, unproven: [{ doubt: 'other-user' }] }]);

  await visit('/login/ann', { method: 'POST' });
  expect(await text('replay', id)).toContain(`${GREEN}Better: 2 queries in place of 9`);
  expect(await causes()).toMatchObject([{ fixed: true }]);
});

test('with no edit, a replay that is quicker than a cold original is no change', async () => {
  const { visit, restart, text } = await shop();
  await restart('return 3', 'return 4');
  const { id, profile } = await visit('/slow-start');
  expect(profile.cold).toBe(true);
  for (const times of ['1', '3']) {
    const said = await text('replay', id, '--times', times);
    expect(said).toContain('Same: no measurable change, with the same answer.');
    expect(said).not.toContain(GREEN);
  }
});

test('a real fix on a cold process is replayed once more, and is better', async () => {
  const { visit, restart, json, app } = await shop();
  await visit('/slow-start');
  const { id } = await visit('/slow-start');
  await restart(LOOP, RIGHT_JOIN);
  const { comparison, id: shown } = await json('replay', id);
  expect(comparison).toMatchObject({
    verdict: 'better',
    cold: { after: false },
    findings: { gone: [{ kind: 'n-plus-one' }] },
  });
  const replays = (await app().debug('summaries')).filter(({ replayOf }) => replayOf === id);
  expect(replays.map((one) => [one.cold, one.id === shown])).toEqual([
    [true, false],
    [undefined, true],
  ]);
  expect((await json('overview')).routes).toMatchObject([{ count: 4, durations: { length: 2 } }]);
});

test('a real fix is proven by a reload that gets a 304', async () => {
  const { visit, restart, causes, app } = await shop();
  const { response } = await visit('/books');
  await restart(LOOP, RIGHT_JOIN);
  // `fetch` would add `cache-control: no-cache` to a conditional request.
  const headers = { 'if-none-match': response.headers.get('etag') };
  const reloaded = await new Promise((resolve) => get(`${app().url}/books`, { headers }, resolve));
  expect(reloaded.resume().statusCode).toBe(304);
  await app().debug('latest');
  expect(await causes()).toMatchObject([{ fixed: true }]);
});

test('an edit that the process has not loaded changes nothing', async () => {
  const { visit, change, causes } = await shop();
  const { profile } = await visit('/books');
  change(LOOP, RIGHT_JOIN);
  expect((await visit('/books')).profile.sources).toEqual(profile.sources);
  expect(await causes()).toMatchObject([{ fixed: false, profiles: 2 }]);
});

test('a token tells its user, also when it was renewed and the app names none', async () => {
  const part = (fields) => Buffer.from(JSON.stringify(fields)).toString('base64url');
  const token = (sub, iat) =>
    `Bearer ${part({ alg: 'HS256' })}.${part({ sub, iat })}.made-up-${iat}`;
  const { visit, restart, replay, causes } = await shop();
  const { id } = await visit('/books', { headers: { authorization: token('ann', 1) } });
  await restart(LOOP, RIGHT_JOIN);
  const verdictAs = async (name) =>
    (await replay(id, '--header', `authorization: ${token(name, 2)}`)).verdict;
  expect(await verdictAs('bob')).toBe('not-comparable');
  expect(await causes()).toMatchObject([{ fixed: false }]);
  expect(await verdictAs('ann')).toBe('better');
});

const BORN = "db.prepare('select born from authors where id = ?').get(book.author_id);";

test('one loop is one cause, with its statements beneath it', async () => {
  const more = `$&\n${BORN}\ndb.prepare('select count(*) from books').get();`;
  const { visit, causes, text, json } = await shop({ edit: [/book.author = .*/, more] });
  const { profile } = await visit('/books');
  const title = 'N+1: 3 queries for each of 8 rows, 24 in all';
  expect(profile.findings.map(({ kind }) => kind).sort()).toEqual([
    'duplicate-query',
    'n-plus-one',
    'n-plus-one',
  ]);
  expect(await causes()).toMatchObject([{ title, statements: { length: 3 } }]);
  expect((await json('list'))[0].findings.warning).toBe(1);
  expect(await text('show', 'latest')).toMatch(
    /24 in all.*\n.*app\.js:\d+\n +8 × select name.*\n +8 × select born/,
  );
});

test('two loops with one statement are two causes, and fixing the first leaves the second open', async () => {
  const second = 'for (const book of books) authorOf(book.author_id);';
  const { visit, restart, causes, replay } = await shop({ edit: ['// end', `$&\n${second}`] });
  const { id } = await visit('/books');
  expect(new Set((await causes()).map(({ cause }) => cause)).size).toBe(2);
  await restart(LOOP, 'for (const one of [...books]) one.author = `Author ${one.id}`;');
  expect(await replay(id)).toMatchObject({
    verdict: 'better',
    findings: { gone: [{}], added: [], kept: [{}] },
  });
  const after = await causes();
  expect(after.map(({ fixed }) => fixed).sort()).toEqual([false, true]);
  expect(after[0].cause).not.toBe(after[1].cause);
});

test('a comment silences a cause everywhere, and that is no fix', async () => {
  const { visit, restart, json, text, replay } = await shop();
  const { id } = await visit('/books');
  await visit('/page');
  await restart('// loop', '// tickwork-ignore n-plus-one: at most 8 rows');
  expect((await visit('/books')).profile).toMatchObject({
    findings: [],
    silenced: [{ kind: 'n-plus-one' }],
  });
  expect(await json('overview')).toMatchObject({
    findings: [],
    silenced: [{ reason: 'at most 8 rows', fixed: false }],
  });
  expect(await text('overview', '--all')).toMatch(/Silenced[^]*Reason: at most 8 rows/);
  expect(await replay(id)).toMatchObject({ verdict: 'same', findings: { gone: [] } });
});

test('kept credentials are in one private file, which `clear` deletes', async () => {
  const { visit, text, store, app } = await shop({ env: { TICKWORK_KEEP_CREDENTIALS: '1' } });
  const { id } = await visit('/books', { headers: { authorization: 'Bearer made-up-token' } });
  const holders = () =>
    readdirSync(store, { recursive: true })
      .filter((name) => statSync(join(store, name)).isFile())
      .filter((name) => readFileSync(join(store, name), 'utf8').includes('made-up-token'));
  expect(await text('replay', id, '--url', app().url)).toContain('Same');
  expect(holders()).toEqual(['.credentials']);
  // Windows has no such permissions, and reports these for any file that can be written.
  const mode = process.platform === 'win32' ? 0o666 : 0o600;
  expect(statSync(join(store, '.credentials')).mode & 0o777).toBe(mode);

  const file = join(store, '.credentials');
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace(/"at":\d+/, `"at":${Date.now() - 86_400_001}`),
  );
  expect(await text('replay', id)).toContain('The authorization header is masked');
  expect(holders()).toHaveLength(1);
  await text('clear');
  expect(holders()).toEqual([]);
});

test.each([
  [{ TICKWORK_STORE: 'memory' }, 'with a store that is not a folder'],
  [{ TICKWORK_STORE: 'unused', TICKWORK_PASSWORD: 'made-up' }, 'with a password'],
])('keepCredentials is refused with %j', async (env, reason) => {
  const run = launch([fixture('edits/app.js')], {
    env: { ...env, TICKWORK_KEEP_CREDENTIALS: '1' },
  });
  await run.closed;
  expect(run.stderr).toContain(`cannot be used ${reason}`);
});
