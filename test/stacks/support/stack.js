// Starts a copy of one of the apps as its user would, and reads its profiles.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { connect } from 'node:net';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { freePort } from '../../support/ports.js';
import { until } from '../../support/until.js';

export const STACKS = join(import.meta.dirname, '..');
export const CLI = join(STACKS, '../../dist/server/cli.mjs');

/** A user's shell has none of Vitest's variables, and some dev servers act on those of an agent. */
export const ENV = {
  PATH: [join(STACKS, 'node_modules/.bin'), process.env.PATH].join(delimiter),
  HOME: process.env.HOME,
  TEST_POSTGRES_URL: process.env.TEST_POSTGRES_URL,
  TEST_REDIS_URL: process.env.TEST_REDIS_URL,
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  DENO_NO_UPDATE_CHECK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NO_UPDATE_NOTIFIER: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  npm_config_update_notifier: 'false',
};

/**
 * Dev servers write into the app's folder, so each run has a copy. It finds the packages above it:
 * first those of its `set`, which is `older` or `oldest`, and then the newest.
 */
export function copyApp(app, name, set = '') {
  const folder = join(STACKS, set, 'copies', name.toLowerCase().replace(/\W+/g, '-'));
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  cpSync(join(STACKS, 'apps', app), folder, { recursive: true });
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) writeFileSync(manifest, JSON.stringify({ name: app, type: 'module' }));
  return folder;
}

/** Installs the build as npm would, for an app that has the line. */
export function installTickwork(folder) {
  for (const part of ['package.json', 'dist']) {
    cpSync(join(STACKS, '../..', part), join(folder, 'node_modules/tickwork', part), {
      recursive: true,
    });
  }
}

/** Gives the app a package of its own, behind a link as pnpm lays it out. */
export function installAsPnpm(folder, installed, name) {
  const real = join(folder, 'node_modules/.pnpm', `${name}@0/node_modules`, name);
  cpSync(join(STACKS, 'node_modules', installed), real, { recursive: true });
  symlinkSync(real, join(folder, 'node_modules', name), 'junction');
}

/** The `file` and `line` of each line in the folder that ends with a comment such as `// @query`. */
function findMarks(folder) {
  const marks = {};
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const file = join(entry.parentPath, entry.name);
    for (const [at, text] of readFileSync(file, 'utf8').split('\n').entries()) {
      const [, name] = /\/\/ @([\w-]+)$/.exec(text) ?? [];
      if (name) marks[name] = { file, line: at + 1 };
    }
  }
  return marks;
}

function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(() => socket.destroy());
}

/**
 * Runs the app for the tests of the enclosing `describe`. `command` is a line, in which `$PORT` is
 * replaced. It runs under `tickwork run` unless the app `hasLine`.
 */
export function useStack({ name, app, set = '', command, hasLine, prepare, env, isReady }) {
  const stack = { output: '' };
  let child;

  beforeAll(async () => {
    const port = await freePort();
    stack.url = `http://127.0.0.1:${port}`;
    stack.folder = copyApp(app, name, set);
    stack.marks = findMarks(stack.folder);
    if (hasLine) installTickwork(stack.folder);
    const cwd = (await prepare?.(stack.folder)) ?? stack.folder;
    const words = command.split(' ').map((word) => word.replace('$PORT', port));
    const [program, ...args] = hasLine ? words : [process.execPath, CLI, 'run', '--', ...words];
    const PATH = [join(STACKS, set, 'node_modules/.bin'), ENV.PATH].join(delimiter);
    child = spawn(program, args, {
      cwd,
      env: { ...ENV, PATH, PORT: port, ...(hasLine && { NODE_ENV: 'development' }), ...env },
      detached: true,
    });
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => (stack.output += text));
    }
    await until(name, () => child.exitCode !== null || isListening(port), 60_000);
    if (child.exitCode !== null) throw new Error(`${name} ended at start-up:\n${stack.output}`);
    if (isReady) await until(`${name} to be ready`, () => isReady(stack), 120_000);
  });

  afterAll(async () => {
    if (process.env.SHOW_OUTPUT) console.log(stack.output);
    if (child?.exitCode !== null) return;
    // The dev server's own children are in the group that was made for it.
    process.kill(-child.pid, 'SIGKILL');
    await once(child, 'exit');
  });

  stack.debug = async (path) => (await fetch(`${stack.url}/__clockwork/${path}`)).json();
  stack.finished = (id, what = id) =>
    until(`the profile of ${what}`, async () => {
      const profile = await stack.debug(id);
      return profile?.id && !profile.pending && profile;
    });
  stack.visit = async (path, init) => {
    const response = await fetch(stack.url + path, { redirect: 'manual', ...init });
    const text = await response.text();
    const id = response.headers.get('x-clockwork-id');
    return { response, text, id, profile: id && (await stack.finished(id, path)) };
  };
  stack.post = (path, body) => {
    const headers = { 'content-type': 'application/json' };
    return stack.visit(path, { method: 'POST', headers, body: JSON.stringify(body) });
  };
  return stack;
}
