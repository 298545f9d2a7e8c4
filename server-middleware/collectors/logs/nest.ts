/** Nest's own logger writes straight to the streams. One that replaces it has its own collector. */
import {
  addLog,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  isError,
  type Methods,
  patch,
  type Scope,
  unrecorded,
} from '../../kit.ts';
import { levelNamed } from './levels.ts';

interface Printer {
  context?: unknown;
  isLevelEnabled?(level: string): boolean;
  /** These are there when the logger has the option `redact`. */
  redactor?: unknown;
  redact?(value: unknown): unknown;
}

const METHODS = ['verbose', 'debug', 'log', 'warn', 'error', 'fatal'];

export const nestLogger: Collector = defineCollector({
  package: '@nestjs/common',
  versions: '>=7 <13',
  files: {
    'services/console-logger.service.js': watchConsoleLogger,
    'services/logger.service.js': watchVersion7,
  },
  esModules: { 'services/console-logger.service.js': watchConsoleLogger },
  esEntry: 'index.js',
});

function watchConsoleLogger({ ConsoleLogger }: { ConsoleLogger: { prototype: Methods } }): void {
  watchPrinter(ConsoleLogger.prototype);
}

/** Before there was a `ConsoleLogger`, the static methods of `Logger` printed. */
function watchVersion7({ Logger }: { Logger: Methods }): void {
  if ('printMessage' in Logger) watchPrinter(Logger, isGivenInVersion7);
}

/** Version 7 passes empty strings for what is missing, and a flag about timestamps. */
function isGivenInVersion7(param: unknown): boolean {
  return Boolean(param) && param !== true;
}

function watchPrinter(
  owner: Methods,
  isGiven = (param: unknown): boolean => param !== undefined,
): void {
  for (const name of METHODS.filter((each) => each !== 'fatal' || each in owner)) {
    patch(owner, name, (print) => {
      return function (...args) {
        const scope = currentScope();
        if (!scope) return print.apply(this, args);
        const given = args.filter((arg, at) => at === 0 || isGiven(arg));
        contain('A log entry', () => record(scope, this as Printer, name, given));
        // With `forceConsole` it prints through `console`.
        return unrecorded(() => print.apply(this, args));
      };
    });
  }
}

function record(scope: Scope, printer: Printer, method: string, args: unknown[]): void {
  if (printer.isLevelEnabled?.(method) === false) return;
  const [message, ...details] = printer.redactor ? args.map((arg) => printer.redact?.(arg)) : args;
  // A last string that is no stack names the part of the app, which Nest calls the context.
  const last = details.at(-1);
  const isName = typeof last === 'string' && !/\n\s+at /.test(last);
  const name = isName ? details.pop() : printer.context;
  const context = {
    ...(name ? { context: name } : undefined),
    ...(details.length > 0 && { details: details.length > 1 ? details : details[0] }),
  };
  addLog(scope, {
    level: levelNamed(method),
    message,
    context: Object.keys(context).length > 0 ? context : undefined,
    error: args.find(isError),
    source: 'nest',
  });
}
