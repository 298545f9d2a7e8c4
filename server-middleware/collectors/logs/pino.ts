import {
  addLog,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  ownValue,
  patch,
  type Scope,
  unrecorded,
} from '../../kit.ts';
import { levelNamed } from './levels.ts';

type Method = (this: Logger, ...args: unknown[]) => unknown;
type Logger = Record<symbol, Method> & { levels: { labels: Record<number, string> } };

/** Every line has these. */
const ROUTINE = ['level', 'time', 'pid', 'hostname'];
const MAX_PARSED = 1024 * 1024;

export const pino: Collector = defineCollector({
  package: 'pino',
  versions: '>=8 <11',
  files: { 'lib/proto.js': watchLoggers },
});

let writing: Scope | undefined;

function watchLoggers(createPrototype: () => object): void {
  const prototype = Object.getPrototypeOf(createPrototype()) as Logger;

  patch(prototype, symbolOf(prototype, 'write'), (write) => {
    return function (...args) {
      const scope = currentScope();
      if (!scope) return write.apply(this, args);
      const outer = writing;
      writing = scope;
      try {
        // What a destination does with the line, through `console` or the network, is not the app's.
        return unrecorded(() => write.apply(this, args));
      } finally {
        writing = outer;
      }
    };
  });

  // The finished line has the logger's bindings, serializers and redaction applied.
  patch(prototype, symbolOf(prototype, 'asJson'), (asJson) => {
    return function (...args) {
      const line = asJson.apply(this, args) as string;
      const scope = writing;
      if (scope) contain('A log entry', () => record(scope, this, line, args), scope.recording);
      return line;
    };
  });
}

function record(scope: Scope, logger: Logger, line: string, [given, text, level]: unknown[]): void {
  const messageKey = String(logger[symbolOf(logger, 'messageKey')]);
  // Early releases of version 8 have no such option.
  const errorKey = String(logger[symbolOf(logger, 'errorKey')] ?? 'err');
  const error = typeof given === 'object' && given ? ownValue(given, errorKey) : undefined;

  const fields = (line.length > MAX_PARSED ? { line } : JSON.parse(line)) as Record<
    string,
    unknown
  >;
  const kept = Object.entries(fields).filter(
    ([key]) => key !== messageKey && !ROUTINE.includes(key),
  );
  addLog(scope, {
    level: levelNamed(logger.levels.labels[level as number]),
    message: fields[messageKey] ?? text ?? '',
    context: kept.length > 0 ? Object.fromEntries(kept) : undefined,
    error: errorKey in fields ? error : undefined,
    source: 'pino',
  });
}

const symbols = new WeakMap<object, Map<string | undefined, symbol>>();

/** Each copy of pino has symbols of its own, on the root logger or the prototype. */
function symbolOf(logger: object, name: string): symbol {
  for (
    let owner: object | null = logger;
    owner;
    owner = Object.getPrototypeOf(owner) as object | null
  ) {
    let own = symbols.get(owner);
    if (!own) {
      own = new Map(
        Object.getOwnPropertySymbols(owner).map((symbol) => [symbol.description, symbol]),
      );
      symbols.set(owner, own);
    }
    const found = own.get(`pino.${name}`);
    if (found) return found;
  }
  return Symbol(name);
}
