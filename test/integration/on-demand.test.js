import { expect, onTestFinished, test } from 'vitest';
import { fixture, launch, startApp } from '../support/app.js';
import { until } from '../support/until.js';

const ASKING = { headers: { cookie: 'theme=dark; clockwork-profile=1' } };

async function start(env, node) {
  const app = await startApp('core/staging.js', { env: { TICKWORK_ON_DEMAND: '1', ...env }, node });
  onTestFinished(() => app.stop());
  return app;
}

test.each([
  ['the line', []],
  ['tickwork/register', ['--require', 'tickwork/register']],
])('with %s, a request is recorded only if it asks', async (_, node) => {
  const app = await start({}, node);
  const silent = [
    ['/books'],
    ['/books?not-clockwork-profile&next=/?clockwork-profile'],
    ['/books', { headers: { cookie: 'my-clockwork-profile=1; a=clockwork-profile=' } }],
  ];
  for (const request of silent) {
    const { response } = await app.visit(...request);
    const names = [...response.headers.keys()];
    expect(names.filter((name) => /clockwork|server-timing/.test(name))).toEqual([]);
  }
  const asking = [
    ['/books?clockwork-profile'],
    ['/books?a=1&clockwork-profile=x'],
    ['/books', ASKING],
    ['/books', { headers: { 'x-tickwork-replay-of': '1-2' } }],
  ];
  for (const request of asking) {
    expect((await app.visit(...request)).profile.databaseQueries).toHaveLength(5);
  }
  expect(await app.debug('summaries')).toHaveLength(asking.length);
  expect((await app.debug('status')).onDemand).toBe(true);
});

test('a request that began while nothing was recorded adds nothing to one that asks', async () => {
  const app = await start();
  const other = await fetch(`${app.url}/held/other`);
  const own = await fetch(`${app.url}/held/own`, ASKING);
  await app.visit('/release');
  await Promise.all([other.text(), own.text()]);
  const { databaseQueries } = await app.debug(own.headers.get('x-clockwork-id'));
  expect(databaseQueries.map(({ bindings }) => bindings)).toEqual([['own']]);
});

test('promises are tracked only while something is recorded', async () => {
  const app = await start({ AFTER_MS: '0' });
  const isTracked = async (init) => JSON.parse((await app.visit('/tracked', init)).text);
  for (let round = 0; round < 2; round++) {
    await until('no tracking', async () => !(await isTracked()));
    expect(await isTracked(ASKING)).toBe(parseInt(process.versions.node) < 24);
    expect((await app.visit('/books', ASKING)).profile.databaseQueries).toHaveLength(5);
  }
});

test('a job is recorded only inside a request that asks', async () => {
  const app = await start();
  expect((await app.visit('/job')).text).toBe('done');
  await app.visit('/job', ASKING);
  const names = (await app.debug('summaries')).map(({ name }) => name);
  expect(names.sort()).toEqual(['/job', 'Inner']);
});

test("a test's query budget sees the requests that did not ask", async () => {
  const app = await start();
  expect((await app.visit('/budget')).text).toMatch(/at most 2.*5/s);
});

test('a wrong value of the variable is refused at start-up', async () => {
  const run = launch([fixture('core/staging.js')], { env: { TICKWORK_ON_DEMAND: 'yes' } });
  expect((await run.closed).code).toBe(1);
  expect(run.stderr).toContain('TICKWORK_ON_DEMAND takes 1, 0, true or false, not "yes"');
});
