// A Wine prefix of the tests' own, with Node for Windows in it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const NODE = 'C:\\Program Files\\nodejs';

export class Wine {
  #prefix = realpathSync(mkdtempSync(join(tmpdir(), 'tickwork-wine-')));
  #runs = 0;
  #env = {
    PATH: process.env.PATH,
    HOME: this.#prefix,
    LANG: 'C.UTF-8',
    WINEPREFIX: this.#prefix,
    WINEPATH: NODE,
    WINEDEBUG: '-all',
    // Otherwise Wine offers to download .NET and a browser.
    WINEDLLOVERRIDES: 'mscoree=;mshtml=',
    npm_config_offline: 'true',
    npm_config_update_notifier: 'false',
  };

  /** `nodeFolder` has node.exe and npm.cmd. */
  boot(nodeFolder) {
    const options = { env: this.#env, stdio: 'ignore' };
    execFileSync('wineboot', ['-i'], options);
    execFileSync('winecfg', ['-v', 'win10'], options);
    cpSync(nodeFolder, this.onLinux(NODE), { recursive: true });
  }

  /** Where a path on drive C: is. */
  onLinux(path) {
    return join(this.#prefix, 'drive_c', path.slice('C:'.length).replaceAll('\\', '/'));
  }

  /** Puts the built package, and these of the tests' packages with all that they need, into a folder's node_modules. */
  install(folder, names) {
    const modules = join(this.onLinux(folder), 'node_modules');
    mkdirSync(modules, { recursive: true });
    for (const part of ['package.json', 'dist']) {
      cpSync(join(ROOT, part), join(modules, 'tickwork', part), { recursive: true });
    }
    const wanted = new Set(names);
    for (const name of wanted) {
      const from = join(ROOT, 'test', 'node_modules', name);
      // A package that is not at the top has come along inside the one that needs it.
      if (!existsSync(from)) continue;
      cpSync(from, join(modules, name), { recursive: true });
      for (const needed of dependenciesIn(from)) wanted.add(needed);
    }
  }

  /** Starts node.exe. Its output goes to a file, since it cannot write to a pipe of Linux's. */
  start(args, { cwd, env }) {
    const log = join(this.#prefix, `output-${++this.#runs}.txt`);
    const stdio = [openSync('/dev/null', 'r'), openSync(log, 'a'), openSync(log, 'a')];
    const child = spawn('wine', [`${NODE}\\node.exe`, ...args], {
      cwd: this.onLinux(cwd),
      env: { ...this.#env, ...env },
      stdio,
    });
    stdio.forEach(closeSync);
    return {
      child,
      closed: once(child, 'close').then(([code]) => code),
      get stdout() {
        return readFileSync(log, 'utf8');
      },
      stderr: '',
    };
  }

  async run(args, options) {
    const run = this.start(args, options);
    return { code: await run.closed, output: run.stdout };
  }

  /** Ends the processes of this prefix, and no others. */
  async stop() {
    for (const flag of ['-k', '-w']) {
      await once(spawn('wineserver', [flag], { env: this.#env, stdio: 'ignore' }), 'close');
    }
    rmSync(this.#prefix, { recursive: true, force: true });
  }
}

function dependenciesIn(folder) {
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return Object.keys(dependencies).flatMap((name) => {
    const nested = join(folder, 'node_modules', name);
    return existsSync(nested) ? dependenciesIn(nested) : name;
  });
}
