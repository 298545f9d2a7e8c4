import { subscribe } from 'node:diagnostics_channel';
import { format, stripVTControlCharacters } from 'node:util';
import type { LogLevel } from '../../../profile/profile.ts';
import {
  addLog,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  HOST,
  isError,
  nodeHas,
  patch,
  unrecorded,
} from '../../kit.ts';

const LEVELS = {
  debug: 'debug',
  log: 'info',
  info: 'info',
  warn: 'warning',
  error: 'error',
} as const;
const MAX_FORMATTED = 100_000;

export const nodeConsole: Collector = defineCollector({
  package: 'console',
  start,
});

function start(): void {
  // The channels leave the line that a debugger shows beside each message as it is.
  const hasChannels = HOST !== 'Deno' && nodeHas([22, 12]);

  for (const [name, level] of Object.entries(LEVELS)) {
    if (hasChannels) {
      subscribe(`console.${name}`, (args) => recordConsoleCall(level, args as unknown[]));
      continue;
    }
    patch(console, name as keyof typeof LEVELS, (print) => {
      return function (this: unknown, ...args: unknown[]) {
        if (!currentScope()) return print.apply(this, args);
        recordConsoleCall(level, args);
        // An app may have pointed `console` at its logger.
        return unrecorded(() => print.apply(this, args));
      };
    });
  }
}

/** Also for a logger that takes its arguments as `console` does. */
export function recordConsoleCall(level: LogLevel, args: unknown[], source = 'console'): void {
  const scope = currentScope();
  if (!scope) return;
  contain('A log entry', () => addLog(scope, { level, source, ...split(args) }));
}

function isSign(value: unknown): boolean {
  return (
    typeof value === 'string' && /^\s*\p{S}\s*$/u.test(stripVTControlCharacters(value.slice(0, 50)))
  );
}

/** Leading plain values make the message. Formatting an object would run its getters a second time. */
function split(args: unknown[]): { message: unknown; context: unknown } {
  // Next.js puts a sign such as `⨯` before an error, which would hide what the error says.
  if (isSign(args[0]) && isError(args[1])) return split(args.slice(1));
  const firstObject = args.findIndex((arg) => Object(arg) === arg);
  const count = firstObject < 0 ? args.length : Math.max(firstObject, 1);
  const [leading, rest] = [args.slice(0, count), args.slice(count)];
  const context = rest.length > 1 ? rest : rest[0];
  if (firstObject === 0 || (leading.length === 1 && typeof leading[0] !== 'string')) {
    return { message: leading[0], context };
  }
  const text = format(...leading);
  return { message: text.length > MAX_FORMATTED ? text : stripVTControlCharacters(text), context };
}
