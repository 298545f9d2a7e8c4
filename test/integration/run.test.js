import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, copyFileSync, writeFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { request } from 'node:https';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, marked, startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';
import { bin, run, stored } from '../support/run.js';
import { until } from '../support/until.js';

const POST = { method: 'POST', body: 'hello' };

test('`tickwork run` profiles a server that knows nothing of it, raw body handlers included', async () => {
  const app = await connect(run(['node', 'server.js']));
  const { profile } = await app.visit('/books', POST);
  expect(profile).toMatchObject({
    responseStatus: 201,
    requestData: 'hello',
    responseHeaders: { 'x-pid': [expect.any(String)] },
  });
  expect(profile.log).toMatchObject([{ message: 'got hello', ...marked('run/server.js', 'log') }]);
});

// Windows has no signals.
test.each([
  ['SIGINT', { EXIT_CODE: '7' }, { code: 7, signal: null }],
  ['SIGTERM', {}, { code: null, signal: 'SIGTERM' }],
])(
  'it passes %s on, and ends as the command did',
  { tags: 'posix' },
  async (signal, env, ending) => {
    const app = await connect(run(['node', 'server.js'], { env }));
    expect(await app.stop(signal)).toEqual(ending);
    await expect(fetch(app.url)).rejects.toThrow();
  },
);

// Windows has no signals.
test('a signal reaches a server behind npm and its shell', { tags: 'posix' }, async () => {
  const app = await connect(
    run(['npm', 'run', 'dev'], { env: { npm_config_update_notifier: 'false' } }),
  );
  await app.stop();
  await expect(fetch(app.url)).rejects.toThrow();
});

test('it says so when there is no such command', async () => {
  const started = run(['no-such-command']);
  expect((await started.closed).code).toBe(127);
  expect(started.stderr).toContain('Cannot run "no-such-command"');
});

test.each([
  ['node --watch', ['node', '--watch', 'server.mjs']],
  ['tsx watch', [bin('tsx'), 'watch', 'server.mjs']],
  ['nodemon', [bin('nodemon'), '--no-update-notifier', 'server.mjs']],
])(
  'under %s, the restarted server is profiled, has the history, and nothing else is listed',
  async (_, command) => {
    const cwd = scratchFolder();
    const env = { TICKWORK_STORE: scratchFolder() };
    copyFileSync(fixture('run/server.js'), join(cwd, 'server.mjs'));
    writeFileSync(join(cwd, 'package.json'), '{}');
    const started = run(command, { cwd, env });
    const first = await (await connect(started)).visit('/first', POST);

    // A watcher takes a moment to begin watching, so the file is saved until it notices.
    started.stdout = '';
    const saves = setInterval(() => appendFileSync(join(cwd, 'server.mjs'), '\n'), 1500);
    await until(
      'the restart',
      () => /restart|rerun/i.test(started.stdout) || /listening/.test(started.stdout),
    ).finally(() => clearInterval(saves));
    const app = await connect(started);
    const second = await app.visit('/second', POST);
    expect(second.response.headers.get('x-pid')).not.toBe(first.response.headers.get('x-pid'));
    expect((await app.debug(first.id)).uri).toBe('/first');

    await app.stop();
    expect((await stored(env.TICKWORK_STORE)).map(({ uri }) => uri)).toEqual(['/second', '/first']);
  },
);

test(
  'a script gets a profile of its own, saved before it exits; npm gets none',
  { tags: 'server' },
  async () => {
    const env = { TICKWORK_STORE: scratchFolder(), npm_config_update_notifier: 'false' };
    const started = run(
      ['npm', 'run', '--silent', 'import', '--', '--token', 'abcd1234', 'books.csv'],
      { env },
    );
    expect((await started.closed).code).toBe(3);
    expect([started.stdout, started.stderr]).toEqual(['imported\n', '']);

    const at = (marker) => marked('run/script.js', marker);
    expect(await stored(env.TICKWORK_STORE)).toMatchObject([
      {
        type: 'command',
        commandName: 'script.js',
        commandArguments: ['--token', '[masked]', 'books.csv'],
        commandExitCode: 3,
        databaseQueries: [at('postgres'), at('pg')],
        log: [{ message: 'imported' }],
      },
    ]);
  },
);

test(
  'under tsx, the ES modules that a script imports are hooked before it runs',
  { tags: 'server' },
  async () => {
    const env = { TICKWORK_STORE: scratchFolder() };
    expect((await run([bin('tsx'), 'script.js'], { env }).closed).code).toBe(3);
    const queries = ['postgres', 'pg'].map((marker) => marked('run/script.js', marker));
    expect(await stored(env.TICKWORK_STORE)).toMatchObject([{ databaseQueries: queries }]);
  },
);

// `npm run test:nodes` runs this file on the versions that have it.
if (isBuiltin('node:sqlite')) {
  test("a script's queries through an imported node:sqlite are recorded", async () => {
    const env = { TICKWORK_STORE: scratchFolder() };
    expect((await run(['node', 'sqlite.js'], { env }).closed).code).toBe(0);
    const hasTags = process.getBuiltinModule('node:sqlite').DatabaseSync.prototype.createTagStore;
    const markers = hasTags ? ['prepared', 'tagged'] : ['prepared'];
    const queries = markers.map((marker) => marked('run/sqlite.js', marker));
    expect(await stored(env.TICKWORK_STORE)).toMatchObject([{ databaseQueries: queries }]);
  });
}

test('a script that crashes has the error in its profile', { tags: 'server' }, async () => {
  const env = { TICKWORK_STORE: scratchFolder() };
  expect((await run(['node', 'script.js', '--crash'], { env }).closed).code).toBe(1);
  const [profile] = await stored(env.TICKWORK_STORE);
  expect(profile.commandExitCode).toBe(1);
  expect(profile.log.at(-1)).toMatchObject({
    message: 'Bad row',
    ...marked('run/script.js', 'crash'),
  });
});

async function overHttps(url, body) {
  const sent = request(url, { method: body ? 'POST' : 'GET', rejectUnauthorized: false }).end(body);
  const [response] = await once(sent, 'response');
  return { headers: response.headers, stream: response };
}

async function overHttp2(url, body) {
  const session = connectHttp2(url, { rejectUnauthorized: false });
  onTestFinished(() => session.destroy());
  const stream = session
    .request({ ':path': new URL(url).pathname, ':method': body ? 'POST' : 'GET' })
    .end(body);
  const [headers] = await once(stream, 'response');
  return { headers, stream };
}

test.each([
  ['https', overHttps],
  ['http2', overHttp2],
])(
  'tickwork/register profiles an %s server, and serves the debug route there',
  async (kind, ask) => {
    const keys = scratchFolder();
    const subject = ['-subj', '/CN=localhost', '-keyout', 'key.pem', '-out', 'cert.pem'];
    execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', ...subject], {
      cwd: keys,
      stdio: 'pipe',
    });
    const app = await startApp('run/server.js', {
      node: ['--import', 'tickwork/register'],
      args: [kind, keys],
    });
    onTestFinished(() => app.stop());

    const { headers, stream } = await ask(`${app.url}/books`, 'hello');
    expect(await text(stream)).toBe('hello');
    const profile = await until('the profile', async () => {
      const found = await json(
        (await ask(`${app.url}/__clockwork/${headers['x-clockwork-id']}`)).stream,
      );
      return !found.pending && found;
    });
    expect(profile).toMatchObject({
      url: `${app.url}/books`,
      responseStatus: 201,
      requestData: 'hello',
      log: [{ message: 'got hello' }],
    });
    expect(profile.responseHeaders['x-pid']).toEqual([headers['x-pid']]);
    expect(profile.aborted).toBeUndefined();
  },
);
