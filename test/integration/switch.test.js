import { describe, expect, test } from 'vitest';
import { fixture, launch, startApp } from '../support/app.js';
import { scratchFolder, writeFiles } from '../support/folder.js';
import { until } from '../support/until.js';

async function start(env, options = {}) {
  const run = launch([fixture('core/switch.js'), JSON.stringify(options)], {
    env: { NODE_ENV: '', ...env },
  });
  await run.closed;
  return run;
}

describe('debug only', () => {
  test.each([
    [{ NODE_ENV: 'development' }, {}],
    [{ TICKWORK: '1' }, {}],
    [{ TICKWORK: 'TRUE', NODE_ENV: 'test' }, {}],
    [{ TICKWORK: '0' }, { enabled: true }],
    [{ TICKWORK: '1', NODE_ENV: 'production', TICKWORK_PASSWORD: 'sesame' }, {}],
    [{ NODE_ENV: 'production' }, { enabled: true, password: 'sesame' }],
  ])('on with %j and %j, and the process still ends by itself', async (env, options) => {
    expect(JSON.parse((await start(env, options)).stdout)).toMatchObject({
      patched: true,
      returned: [1, 2, 3],
    });
  });

  test.each([
    [{ NODE_ENV: 'development', TICKWORK: 'False' }, {}, /^$/],
    [{ NODE_ENV: 'development', TICKWORK: '1' }, { enabled: false }, /^$/],
    [{}, {}, /^Tickwork: off\. Set NODE_ENV=development or TICKWORK=1.*\n$/],
    [{ NODE_ENV: 'staging' }, {}, /^$/],
    [{ NODE_ENV: 'production' }, { password: 'sesame' }, /^$/],
    [{ NODE_ENV: 'production', TICKWORK: '1' }, {}, /^Tickwork: off, because .* no password.*\n$/],
    [{ NODE_ENV: 'production' }, { enabled: true, password: '' }, /no password/],
    [{ NODE_ENV: 'development', TICKWORK: 'yes' }, {}, /TICKWORK must be/],
  ])(
    'off with %j and %j: nothing is patched, and the clock is harmless',
    async (env, options, printed) => {
      const { stdout, stderr } = await start(env, options);
      expect(JSON.parse(stdout)).toEqual({ patched: false, returned: [1, 2, 3] });
      expect(stderr).toMatch(printed);
    },
  );

  test("when on, it prints one line with the page's address", async () => {
    const app = await startApp('core/clock.js', { args: ['{"path":"/debug/"}'] });
    const { response } = await app.visit('/debug/status');
    await until('the line', () => app.stderr);
    await app.stop();
    expect(response.status).toBe(200);
    expect(app.stderr).toBe(`Tickwork: on, at ${app.url}/debug/app\n`);
  });

  test("the address is the app's, also when a WebSocket server listens first", async () => {
    const app = await startApp('core/beside-websockets.js');
    await until('the line', () => app.stderr);
    await app.stop();
    expect(app.stderr).toBe(`Tickwork: on, at ${app.url}/__clockwork/app\n`);
  });

  test.each([
    ['5.9.0', { dependencies: { '@adonisjs/core': '*' } }, true],
    ['7.5.0', { dependencies: { '@adonisjs/core': '*' } }, false],
    ['5.9.0', {}, false],
  ])(
    'with AdonisJS %s installed and %j, a request with no route has a gap: %s',
    async (version, manifest, isOutside) => {
      const cwd = writeFiles(scratchFolder(), {
        'package.json': JSON.stringify(manifest),
        'node_modules/@adonisjs/core/package.json': JSON.stringify({ version }),
      });
      const app = await startApp('core/beside-websockets.js', { cwd });
      const { profile } = await app.visit('/');
      const { collectors } = await (await fetch(`${app.url}/__clockwork/status`)).json();
      await app.stop();
      const gap = {
        what: expect.stringMatching(/^@adonisjs\/core named no route/),
        advice: `This is version ${version}. Tickwork supports @adonisjs/core >=6.17 <8.`,
      };
      expect(profile.gaps).toEqual(isOutside ? [gap] : undefined);
      const listed = collectors.filter(({ name }) => name === '@adonisjs/core');
      expect(listed).toMatchObject(isOutside ? [{ versions: [version] }] : []);
    },
  );
});

test.each([
  [{ enabld: true }, 'no option `enabld`'],
  [{ enabled: 'yes' }, '`enabled` option must be'],
  [{ path: 'debug' }, '`path` option must be'],
  [{ slowQueryMs: -1 }, '`slowQueryMs` option must be'],
  [{ ignore: '/health' }, '`ignore` option must be'],
  [{ mask: [1] }, '`mask` option must be'],
  [{ limits: { entrys: 5 } }, 'no option `limits.entrys`'],
  [{ limits: { depth: 0 } }, '`limits.depth` option must be'],
  [{ enabled: true, allow: ['10.0.0.0/99'] }, '`allow` option'],
  [{ enabled: true, store: 'mongodb://localhost' }, '`store` option'],
])('the options %j throw at start-up, and name the mistake', async (options, message) => {
  const { stderr, child } = await start({}, options);
  expect(child.exitCode).toBe(1);
  expect(stderr).toContain(message);
});
