// Runs a fixture app in a process of its own, against the built package.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { until } from './until.js';

// `npm run test:matrix` copies the fixtures into a package of other versions, which they then import.
const FIXTURES = process.env.TEST_MATRIX
  ? `../matrix/${process.env.TEST_MATRIX}/fixtures`
  : '../fixtures';

export const fixture = (name) => fileURLToPath(new URL(`${FIXTURES}/${name}`, import.meta.url));

/** A fixture as generated code names it in an `import`, where Windows takes no path. */
export const specifierOf = (name) => JSON.stringify(pathToFileURL(fixture(name)));

/** The `file` and `line` in a fixture that ends with the comment `// @marker`. */
export function marked(name, marker) {
  const file = fixture(name);
  const lines = readFileSync(file, 'utf8').split('\n');
  const line = lines.findIndex((text) => text.endsWith(`// @${marker}`)) + 1;
  if (!line) throw new Error(`${name} has no line marked @${marker}`);
  return { file, line };
}

/** Starts Node with `args`, on in development with the memory store unless `env` says otherwise. */
export function launch(args, { env, cwd = fixture(''), wrap = [] } = {}) {
  const [command, ...rest] = [...wrap, process.execPath, ...args];
  const child = spawn(command, rest, {
    cwd,
    env: { ...process.env, NODE_ENV: 'development', TICKWORK_STORE: 'memory', ...env },
  });
  const closed = once(child, 'close').then(([code, signal]) => ({ code, signal }));
  const run = {
    child,
    closed,
    stdout: '',
    stderr: '',
    stop(signal = 'SIGTERM') {
      // Windows has no signals, and what a killed process has started through cmd.exe lives on.
      if (process.platform !== 'win32') child.kill(signal);
      else if ((child.exitCode ?? child.signalCode) === null) {
        spawnSync('taskkill', ['/pid', String(child.pid), '/t', '/f']);
      }
      return closed;
    },
  };
  child.stdout.on('data', (text) => (run.stdout += text));
  child.stderr.on('data', (text) => (run.stderr += text));
  return run;
}

/** Starts a fixture that prints `listening on <url>`. `node` goes before it and `args` after. */
export async function startApp(name, { node = [], args = [], ...options } = {}) {
  return connect(launch([...node, fixture(name), ...args], options));
}

export async function connect(run, ready = /listening on (\S+)/) {
  const started = () => ready.exec(run.stdout)?.[1];
  await until(
    'the app',
    () => started() || (run.child.exitCode ?? run.child.signalCode) !== null,
    120_000,
  );
  const url = started();
  if (!url) throw new Error(`The app ended at start-up:\n${run.stdout}${run.stderr}`);

  const debug = async (path, init) => (await fetch(`${url}/__clockwork/${path}`, init)).json();
  /** Makes a request, and gives its response, the body's text and its profile. */
  const visit = async (path, init) => {
    const response = await fetch(url + path, { redirect: 'manual', ...init });
    const text = await response.text();
    const id = response.headers.get('x-clockwork-id');
    return { response, text, id, profile: id && (await debug(id)) };
  };
  return Object.assign(run, { url, debug, visit });
}
