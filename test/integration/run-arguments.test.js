// It needs no database, so it runs on macOS and Windows too, where npm and its tools are batch files.
import { expect, test } from 'vitest';
import { AWKWARD_ARGUMENTS, ECHO_FILES } from '../support/echo.js';
import { scratchFolder, writeFiles } from '../support/folder.js';
import { run } from '../support/run.js';

test('a program, an npm script and a tool in node_modules get their arguments whole', async () => {
  const cwd = writeFiles(scratchFolder(), ECHO_FILES);
  const env = { NAME: 'expanded', npm_config_update_notifier: 'false' };
  // npm writes the links or the batch files in node_modules/.bin.
  await run(['npm', 'rebuild', '--offline', '--ignore-scripts', 'echo'], { cwd, env }).closed;

  for (const command of [
    'node node_modules/echo/echo.js',
    'npm run --silent echo --',
    './node_modules/.bin/echo-args',
  ]) {
    const started = run([...command.split(' '), ...AWKWARD_ARGUMENTS], { cwd, env });
    expect((await started.closed).code, command).toBe(3);
    expect(JSON.parse(started.stdout)).toEqual({ args: AWKWARD_ARGUMENTS, isOn: true });
  }
});
