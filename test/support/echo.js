// A project with a tool that prints its arguments, and whether Tickwork is on in it.

export const AWKWARD_ARGUMENTS = [
  'two words',
  'say "hi"',
  '%NAME%',
  '$NAME',
  '.\\My Books\\',
  'a&b|c>d^(e)!',
  '',
  'café',
  '--last',
];

export const ECHO_FILES = {
  'package.json': JSON.stringify({
    private: true,
    workspaces: ['apps/*'],
    scripts: { echo: 'node node_modules/echo/echo.js' },
  }),
  'node_modules/echo/package.json': JSON.stringify({
    name: 'echo',
    version: '1.0.0',
    bin: { 'echo-args': 'echo.js' },
  }),
  'node_modules/echo/echo.js': `#!/usr/bin/env node
console.log(JSON.stringify({ args: process.argv.slice(2), isOn: process.env.TICKWORK === '1' }));
process.exitCode = 3;
`,
};
