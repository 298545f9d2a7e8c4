// Tickwork's own work stays away from what is the app's: its mocks, its handles and its arguments.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, fixture, launch, specifierOf } from '../support/app.js';
import { project } from '../support/folder.js';
import { CLI, run, stored } from '../support/run.js';

const SERVER = `
  import { once } from 'node:events';
  import { createServer, get } from 'node:http';
  import { tickwork } from 'tickwork';
  const profile = tickwork();
  export const server = createServer((req, res) => profile(req, res, () => res.end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  export const url = 'http://127.0.0.1:' + server.address().port;
  export const visit = (path) =>
    once(get(url + path, { agent: false, headers: { accept: 'text/html' } }), 'response');`;

async function outputOf(cwd, file, env) {
  const app = launch([file], { cwd, env: { TICKWORK_STORE: join(cwd, 'store'), ...env } });
  expect(await app.closed, app.stderr).toEqual({ code: 0, signal: null });
  return JSON.parse(app.stdout);
}

test.each([
  ['an ES module', `import { tickwork } from 'tickwork';`],
  [
    'CommonJS',
    `const { tickwork } = process.getBuiltinModule('module').createRequire(import.meta.url)('tickwork');`,
  ],
])('as %s, it neither calls a mock nor leaves one among the named imports', async (_, line) => {
  const cwd = project({
    'server.js': SERVER.replace(`import { tickwork } from 'tickwork';`, line),
    'test.js': `
      import crypto from 'node:crypto';
      import fs, * as named from 'node:fs';
      import { mock } from 'node:test';
      import timers, { setTimeout } from 'node:timers/promises';
      import { server, visit } from './server.js';
      const [sleep, before] = [setTimeout, { ...named }];
      const spies = [[Math, 'random'], [crypto, 'randomBytes'], [crypto, 'createHash']]
        .concat(Object.keys(fs).filter((name) => /^[a-z]\\w+Sync$/.test(name) && fs[name]).map((name) => [fs, name]))
        .map(([owner, name]) => [name, mock.method(owner, name)]);
      mock.method(timers, 'setTimeout');
      await visit('/');
      await sleep(1200);
      const called = spies.filter(([, spy]) => spy.mock.callCount() > 0).map(([name]) => name);
      mock.restoreAll();
      const changed = Object.keys(before).filter((name) => named[name] !== before[name]);
      console.log(JSON.stringify({ called, changed, isSameTimer: setTimeout === sleep }));
      server.close();`,
  });
  expect(await outputOf(cwd, 'test.js')).toEqual({ called: [], changed: [], isSameTimer: true });
  expect(await stored(join(cwd, 'store'))).toMatchObject([{ uri: '/' }]);
});

test.each([
  ['a year ahead', 'Date.now() + 365 * 86_400_000'],
  ['at 0', '0'],
])('a Date that was faked %s before it loaded costs no profile its time', async (_, now) => {
  const script = (path) => `
    const { server, visit } = await import('./server.js');
    await visit('${path}');
    server.close(() => console.log(1));`;
  const cwd = project({
    'server.js': SERVER,
    'real.js': script('/real'),
    'fake.js': `(await import('node:test')).mock.timers.enable({ apis: ['Date'], now: ${now} });
      ${script('/fake')}`,
  });
  const startedAt = Date.now() / 1000;
  await outputOf(cwd, 'real.js');
  await outputOf(cwd, 'fake.js');
  const profiles = await stored(join(cwd, 'store'));
  expect(profiles.map(({ uri }) => uri)).toEqual(['/fake', '/real']);
  expect(profiles[0].time).toBeGreaterThan(startedAt);
  expect(profiles[0].time).toBeLessThan(Date.now() / 1000);
});

// Windows has no signals.
test(
  "a `close` that was bound at start-up ends the panel's stream, and calls back",
  { tags: 'posix' },
  async () => {
    const cwd = project({
      'server.js': SERVER,
      'app.js': `
      import { server, url } from './server.js';
      const close = server.close.bind(server);
      const otherWork = setInterval(() => {}, 1000);
      process.on('SIGTERM', () => close(() => clearInterval(otherWork)));
      console.log('listening on ' + url);`,
    });
    const app = await connect(launch(['app.js'], { cwd }));
    onTestFinished(() => app.stop('SIGKILL'));
    const [stream] = await once(get(`${app.url}/__clockwork/stream`), 'response');
    await once(stream, 'data');
    expect(await app.stop()).toEqual({ code: 0, signal: null });
  },
);

test.each(['file:shop.db', ':memory:'])(
  "after Explain on libSQL's %s, the app's writes are still committed",
  async (url) => {
    const cwd = project({
      'app.js': `
        import { createClient } from '@libsql/client';
        import { serveActions } from ${specifierOf('serve.js')};
        const db = createClient({ url: '${url}' });
        await db.executeMultiple(\`create table orders (id integer primary key, shop int, n int);
          create index by_shop on orders (shop);
          with recursive ids(id) as (select 1 union all select id + 1 from ids where id < 200)
            insert into orders select id, id, 5 from ids;
          analyze\`);
        serveActions({
          async read() {
            await db.execute('select * from orders where shop = 1');
            await db.execute('update orders set n = 6 where n = 5');
          },
          write: () => db.batch(['delete from orders'], 'write').then(([{ rowsAffected }]) => rowsAffected),
        });`,
    });
    const app = await connect(launch(['app.js'], { cwd }));
    onTestFinished(() => app.stop());
    const { id } = await app.visit('/read');
    const explain = async (index) => {
      const headers = { 'content-type': 'application/json' };
      const init = { method: 'POST', headers, body: JSON.stringify({ index }) };
      return JSON.stringify(await app.debug(`${id}/explain`, init));
    };
    expect(await explain(0)).toContain('USING INDEX by_shop');
    expect(await explain(1)).toContain('SCAN orders');
    expect((await app.visit('/write')).text).toBe('{"result":200}');
  },
);

test('under `run`, Jest finds no open handle in a test that has none', async () => {
  const cwd = project({
    'package.json': '{ "jest": { "transform": {} } }',
    'socket.test.js': `
      const net = require('net');
      test('a socket', (done) => {
        require('http2');
        const server = net.createServer((socket) => socket.end()).listen(0, '127.0.0.1', () => {
          net.connect(server.address().port, '127.0.0.1').resume().on('close', () => server.close(done));
        });
      });`,
  });
  const jest = fixture('../node_modules/jest/bin/jest.js');
  const started = run([process.execPath, jest, '--detectOpenHandles', '--no-watchman'], { cwd });
  expect(await started.closed, started.stderr).toEqual({ code: 0, signal: null });
  expect(started.stderr).toMatch(/Tests: .*1 passed/);
  expect(started.stderr).not.toContain('open handle');
});

test('on Windows, `run` doubles the backslashes before a quote, and escapes what cmd.exe would read', async () => {
  const cwd = project({
    'windows.cjs': `
      Object.defineProperty(process, 'platform', { value: 'win32' });
      require('node:child_process').spawn = (_file, args) => {
        require('node:fs').writeFileSync('line.txt', args.at(-1));
        process.exit();
      };`,
  });
  const args = ['--require', './windows.cjs', CLI, 'run', 'npm.cmd', 'My Books\\', '%PATH%', 'a"b'];
  await launch(args, { cwd }).closed;
  // A real Windows has an npm.cmd, whose folder is then in the line.
  expect(readFileSync(join(cwd, 'line.txt'), 'utf8').replace(/[A-Z]:.*\\(?=npm)/, '')).toBe(
    String.raw`""npm.cmd" "My Books\\" "%%cd:~,%PATH%%cd:~,%" "a""b""`,
  );
});

test("under `run`, Fastify's lists of its own hooks and plugins have nothing of Tickwork's", async () => {
  const cwd = project({
    'app.js': `
      import Fastify from 'fastify';
      const app = Fastify().addHook('onRequest', async function checkLogin() {}).get('/', () => 'ok');
      await app.ready();
      console.log(app.printRoutes({ includeHooks: true }), app.printPlugins().replace(/\\d+ ms/g, ''));`,
  });
  const [on, off] = [run([process.execPath, 'app.js'], { cwd }), launch(['app.js'], { cwd })];
  await Promise.all([on.closed, off.closed]);
  expect(off.stdout).toContain('checkLogin');
  expect(on.stdout).toBe(off.stdout);
});
