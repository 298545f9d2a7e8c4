// The entries load the core on first use, also once an app's bundler has been over them.
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { connect, launch } from '../support/app.js';
import { project } from '../support/folder.js';

const ENTRIES = ['tickwork', 'tickwork/fastify', 'tickwork/koa', 'tickwork/hono', 'tickwork/vite'];
const LOADS = `
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  const isLoaded = () => Object.keys(require.cache).some((file) => /server.core\\.cjs$/.test(file));
  for (const name of ${JSON.stringify(ENTRIES)}) {
    require(name).tickwork();
    (await import(name)).tickwork();
  }
  const { clock, tickwork } = await import('tickwork');
  clock.info('Off');
  const results = [clock(1), clock.span('a', () => 2), clock.deliberate(() => 3), clock.record('b', () => 4)];
  clock.tab('c').counters({}).table('d', []);
  const whenOff = isLoaded();
  tickwork({ enabled: true, password: 'sesame' });
  console.log(JSON.stringify({ results, whenOff, whenOn: isLoaded() }));`;

test.each([
  [{ NODE_ENV: 'production' }, false],
  [{ NODE_ENV: 'development', TICKWORK: '0' }, false],
  [{ NODE_ENV: 'test' }, true],
])('off with %j, whether the core is loaded is %s', async (env, whenOff) => {
  const run = launch(['app.js'], { cwd: project({ 'app.js': LOADS }), env });
  await run.closed;
  expect(JSON.parse(run.stdout)).toEqual({ results: [1, 2, 3, 4], whenOff, whenOn: true });
});

const SERVER = `
  import { createServer } from 'node:http';
  import { clock, tickwork } from 'tickwork';
  const profile = tickwork();
  const server = createServer((req, res) => profile(req, res, () => res.end(clock('hello'))));
  server.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`;

test.each([
  ['esm', 'bundle.mjs'],
  ['cjs', 'bundle.cjs'],
])('bundled by esbuild as %s, it records when on, and not when off', async (format, name) => {
  const cwd = project({ 'app.js': SERVER });
  const options = { bundle: true, platform: 'node', format, preserveSymlinks: true };
  const built = await build({
    ...options,
    entryPoints: [join(cwd, 'app.js')],
    outfile: join(cwd, name),
  });
  expect(built.warnings.map(({ text }) => text)).toEqual([]);
  const visit = async (env) => {
    const app = await connect(launch([name], { cwd, env }));
    onTestFinished(() => app.stop());
    return app.visit('/');
  };
  expect((await visit({})).profile.log).toMatchObject([{ message: 'hello' }]);
  expect(await visit({ NODE_ENV: 'production' })).toMatchObject({ text: 'hello', id: null });
});
