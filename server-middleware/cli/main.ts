#!/usr/bin/env node
import { version } from '../../package.json';
import { errorMessage } from '../../profile/error-message.ts';
import { type Command, runCommand, UsageError } from './command.ts';
import { plain } from './text/terminal.ts';

interface Listed {
  summary: string;
  run(args: string[]): Promise<number>;
}

/** Each is loaded only when it is asked for. */
const COMMANDS = new Map<string, Listed>([
  listed(
    'extension',
    "Print the browser extension's folder",
    () => import('./commands/extension.ts'),
  ),
  [
    'run',
    {
      summary: 'Run a command with Tickwork on, with no change to its code',
      run: async (args) => (await import('./run.ts')).run(args),
    },
  ],
  listed(
    'overview',
    'Say what to fix first, over many profiles',
    () => import('./commands/overview.ts'),
  ),
  listed('audit', 'Find missing indexes and unbounded reads', () => import('./commands/audit.ts')),
  listed(
    'check',
    'Fail if a test suite does more than its baseline',
    () => import('./commands/check.ts'),
  ),
  listed('list', 'List profiles, newest first', () => import('./commands/list.ts')),
  listed(
    'show',
    'Show one profile: findings, timeline, queries',
    () => import('./commands/show.ts'),
  ),
  listed('replay', 'Send a request again, and compare', () => import('./commands/replay.ts')),
  listed('diff', 'Compare two profiles', () => import('./commands/diff.ts')),
  listed(
    'explain',
    "Show a query's plan, and suggest an index",
    () => import('./commands/explain.ts'),
  ),
  listed('clear', 'Delete all profiles', () => import('./commands/clear.ts')),
  listed('mcp', 'Serve profiles to a coding agent, over stdio', () => import('./commands/mcp.ts')),
]);

function listed(
  name: string,
  summary: string,
  load: () => Promise<{ command: Command }>,
): [string, Listed] {
  return [name, { summary, run: async (args) => runCommand((await load()).command, args) }];
}

function usage(): string {
  const lines = Array.from(COMMANDS, ([name, { summary }]) => `  ${name.padEnd(11)}${summary}`);
  return `Usage: tickwork <command> [--help]\n\n${lines.join('\n')}`;
}

async function main([name, ...args]: string[]): Promise<number> {
  const command = COMMANDS.get(name ?? '');
  if (command) return command.run(args);
  if (name === '--version' || name === '-v') console.log(version);
  else if (name === '--help' || name === '-h' || name === 'help') console.log(usage());
  else {
    console.error(name ? `tickwork: There is no command "${plain(name)}".\n\n${usage()}` : usage());
    return 2;
  }
  return 0;
}

// The reader, such as `head`, has all that it wants.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(0);
});

const args = process.argv.slice(2);
process.exitCode = await main(args).catch((error: unknown) => {
  console.error(`tickwork: ${plain(errorMessage(error))}`);
  if (!(error instanceof UsageError)) return 1;
  console.error(`See "tickwork ${args[0]} --help".`);
  return 2;
});
