import type { ChildProcess, StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import spawn from 'cross-spawn';
import { PRELOAD_VARIABLE } from '../runtime/run-marks.ts';
import { AbsenceWatch } from './absence.ts';
import { UsageError } from './command.ts';
import { descendantsOf, signalAll } from './processes.ts';

const HELP = `Usage: tickwork run [--] <command> [arguments]

Runs a command with Tickwork on in every Node.js, Bun or Deno process that it starts.
Each server's requests get profiles, and a script that serves nothing gets one of its own.

  tickwork run -- npm run dev
  tickwork run -- node scripts/import-books.js`;

const SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'];
const NOT_FOUND = 127;

export interface Ending {
  code: number;
  signal?: NodeJS.Signals | null;
  /** The processes in which Tickwork has started. */
  pids: number[];
}

interface LaunchOptions {
  variables?: NodeJS.ProcessEnv;
  stdio?: StdioOptions;
}

export async function run(args: string[]): Promise<number> {
  if (args[0] === '--help' || args[0] === '-h') {
    console.log(HELP);
    return 0;
  }
  const [command, ...rest] = args[0] === '--' ? args.slice(1) : args;
  if (!command)
    throw new UsageError('Name the command to run, as in "tickwork run -- npm run dev".');
  if (command.startsWith('-')) throw new UsageError(`There is no option ${command}.`);
  return endAs(await launch([command, ...rest]));
}

/** Ends this process by the signal that ended the command, or gives the command's exit code. */
export function endAs({ code, signal }: Ending): number {
  if (signal) process.kill(process.pid, signal);
  return code;
}

/** Runs a command with Tickwork on, and passes this process's signals on to it. */
export async function launch(
  [command = '', ...rest]: string[],
  { variables, stdio = 'inherit' }: LaunchOptions = {},
): Promise<Ending> {
  // `--import` would send a CommonJS program through the ES loader, which changes how it starts.
  const register = fileURLToPath(new URL('register.cjs', import.meta.url));
  const preload = `--require "${register.replace(/["\\]/g, '\\$&')}"`;
  const options = `${process.env['NODE_OPTIONS'] ?? ''} ${preload}`.trim();
  // Deno reads NODE_OPTIONS too. Bun has a variable of its own, in which a backslash escapes.
  const bunPreload = `--preload=${register.replace(/[\s"'\\]/g, '\\$&')}`;
  const BUN_OPTIONS = `${process.env['BUN_OPTIONS'] ?? ''} ${bunPreload}`.trim();
  const absence = new AbsenceWatch();
  const env = {
    ...process.env,
    ...absence.variables,
    ...variables,
    TICKWORK: '1',
    [PRELOAD_VARIABLE]: preload,
    NODE_OPTIONS: options,
    BUN_OPTIONS,
  };
  const giveUp = (error: NodeJS.ErrnoException): Ending => {
    const reason = error.code === 'ENOENT' ? 'there is no such command' : error.message;
    console.error(`tickwork: Cannot run "${command}": ${reason}.`);
    absence.end();
    return { code: NOT_FOUND, pids: [] };
  };
  let child: ChildProcess;
  try {
    // On Windows, npm and most tools are batch files. `cross-spawn` quotes each argument for them, and
    // throws for one that cannot be quoted.
    child = spawn(command, rest, { stdio, env });
  } catch (error) {
    return giveUp(error as Error);
  }
  if (child.pid) absence.watch(child.pid);

  let signalled: { signal: NodeJS.Signals; descendants: number[] } | undefined;
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends its keys' signals to the child too, and a second one often means "now".
    const isFromKeys = process.stdin.isTTY && (signal === 'SIGINT' || signal === 'SIGQUIT');
    if (isFromKeys) return;
    if (signal !== 'SIGUSR2') signalled ??= { signal, descendants: descendantsOf(child.pid) };
    child.kill(signal);
  };
  const signals = SIGNALS.filter((signal) => signal in constants.signals);
  for (const signal of signals) process.on(signal, forward);

  return new Promise((resolve) => {
    child.on('error', (error) => resolve(giveUp(error)));
    child.on('exit', (code, signal) => {
      for (const name of signals) process.off(name, forward);
      // npm runs a script through a shell, which may end without passing the signal on.
      if (signalled) signalAll(signalled.descendants, signalled.signal);
      const pids = absence.pids;
      absence.end(signal || signalled ? undefined : [command, ...rest].join(' '), code !== 0);
      resolve({ code: signal ? 128 + constants.signals[signal] : (code ?? 1), signal, pids });
    });
  });
}
