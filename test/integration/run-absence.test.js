import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect } from '../support/app.js';
import { project, scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { run } from '../support/run.js';
import { until } from '../support/until.js';

const isWindows = process.platform === 'win32';
const FAILING = isWindows ? 'cmd /c exit 1' : 'sh -c false';
const scripts = {
  own: 'node -e 1',
  other: 'echo Done',
  replaced: isWindows
    ? 'set NODE_OPTIONS=--no-deprecation&& node -e 1'
    : 'NODE_OPTIONS=--no-deprecation node -e 1',
};

test.each([
  [
    FAILING,
    1,
    `"${FAILING}" has ended, and Tickwork did not start in it. The command failed, perhaps before`,
  ],
  [
    'npm run other',
    0,
    '"npm run other" has ended, and Tickwork started only in tools such as npm.',
  ],
  ['npm run replaced', 0, 'started only in tools such as npm. It needs a Node.js'],
  ['npm run own', 0, undefined],
])('when `%s` ends, `run` says whether Tickwork was missing', async (command, code, notice) => {
  const cwd = project({ 'package.json': JSON.stringify({ scripts }) });
  const temporary = scratchFolder();
  const env = { TMPDIR: temporary, TEMP: temporary, npm_config_update_notifier: 'false' };
  const started = run(command.split(' '), { cwd, env });
  expect((await started.closed).code).toBe(code);
  expect(started.stderr).toEqual(notice ? expect.stringContaining(notice) : '');
  expect(readdirSync(temporary).filter((name) => name.startsWith('tickwork'))).toEqual([]);
});

// On Windows, Tickwork does not look for listeners.
test(
  'it names the server that has no Tickwork, and not the one beside it that has',
  { tags: 'posix' },
  async () => {
    const port = await freePort();
    const bare = `require('http').createServer(() => {}).listen(${port}, '127.0.0.1')`;
    const app = await connect(
      run(['sh', '-c', `node server.js & NODE_OPTIONS= node -e "${bare}" & wait`]),
    );
    await until('the notice', () => app.stderr.includes('listens on'), 100_000);
    await app.stop();
    expect(app.stderr.match(/tickwork: .*? in it\./g)).toEqual([
      `tickwork: node listens on port ${port}, but "run" did not start Tickwork in it.`,
    ]);
  },
);

test('it names a server that is not JavaScript', { tags: 'server' }, async () => {
  const port = await freePort();
  const command = ['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const started = run(command, { cwd: scratchFolder() });
  await until('the notice', () => started.stderr.includes(`listens on port ${port},`), 100_000);
});

test.each([
  ['mocha', { 'node_modules/mocha/bin/mocha.js': 'process.exit(1)' }],
  [
    'Vitest 2.1.0',
    {
      'node_modules/vitest/vitest.mjs': 'process.exit(1)',
      'node_modules/vitest/package.json': '{ "name": "vitest", "version": "2.1.0" }',
    },
  ],
  [
    'Jest 19.0.0',
    {
      'node_modules/jest/bin/jest.js': "require('jest-runtime/build'); process.exit(1)",
      'node_modules/jest-runtime/package.json': '{ "name": "jest-runtime", "version": "19.0.0" }',
      'node_modules/jest-runtime/build/index.js': 'module.exports = class {}',
    },
  ],
])('a runner that cannot be hooked is named as the cause: %s', async (name, files) => {
  const started = run([process.execPath, Object.keys(files)[0]], { cwd: project(files) });
  await started.closed;
  expect(started.stderr).toMatch(new RegExp(`^Tickwork: ${name} cannot be hooked.*\n$`));
});
