import {
  addLog,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  ownerOf,
  ownValue,
  parseJsonExactly,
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

/** The call of a logger that is running, and the line that it has made. */
let writing: { line: unknown; args: unknown[] } | undefined;

function watchLoggers(createPrototype: () => object): void {
  const prototype = Object.getPrototypeOf(createPrototype()) as Logger;

  patch(prototype, symbolOf(prototype, 'write'), (write) => {
    return function (...args) {
      const scope = currentScope();
      if (!scope) return write.apply(this, args);
      const outer = writing;
      const call: typeof writing = (writing = { line: undefined, args });
      const restoreHooks = contain('A log entry', () => followHook(this, call));
      try {
        // What a destination does with the line, through `console` or the network, is not the app's.
        return unrecorded(() => write.apply(this, args));
      } finally {
        restoreHooks?.();
        writing = outer;
        const { line } = call;
        if (typeof line === 'string')
          contain('A log entry', () => record(scope, this, line, call.args));
      }
    };
  });

  // The finished line has the logger's bindings, serializers and redaction applied.
  patch(prototype, symbolOf(prototype, 'asJson'), (asJson) => {
    return function (...args) {
      const line = asJson.apply(this, args);
      if (writing) Object.assign(writing, { line, args });
      return line;
    };
  });
}

/**
 * In later releases, `hooks.streamWrite` has the last word on a line, and may take secrets out of it. The hooks are
 * the app's own object, so the root logger gets a copy for the length of this call.
 */
function followHook(logger: Logger, call: { line: unknown }): (() => void) | undefined {
  const key = symbolOf(logger, 'hooks');
  const root = ownerOf(logger, key) as Record<symbol, unknown>;
  const hooks = root[key] as { streamWrite?: unknown } | undefined;
  const hook = hooks?.streamWrite;
  if (typeof hook !== 'function') return undefined;
  const streamWrite = (line: string): unknown => {
    call.line = undefined;
    return (call.line = hook(line));
  };
  root[key] = { ...hooks, streamWrite };
  return () => (root[key] = hooks);
}

function record(scope: Scope, logger: Logger, line: string, [given, , level]: unknown[]): void {
  const messageKey = String(logger[symbolOf(logger, 'messageKey')]);
  // Early releases of version 8 have no such option.
  const errorKey = String(logger[symbolOf(logger, 'errorKey')] ?? 'err');
  const error = typeof given === 'object' && given ? ownValue(given, errorKey) : undefined;

  const fields = fieldsOf(line) ?? { [messageKey]: line.trimEnd() };
  const kept = Object.entries(fields).filter(
    ([key]) => key !== messageKey && !ROUTINE.includes(key),
  );
  addLog(scope, {
    level: levelNamed(logger.levels.labels[level as number]),
    message: fields[messageKey] ?? '',
    context: kept.length > 0 ? Object.fromEntries(kept) : undefined,
    error: errorKey in fields ? error : undefined,
    written: error ? textsIn(fields[errorKey]) : undefined,
    source: 'pino',
  });
}

/** A hook may have made any text of the line. */
function fieldsOf(line: string): Record<string, unknown> | undefined {
  try {
    return line.length <= MAX_PARSED && line.startsWith('{')
      ? (parseJsonExactly(line) as Record<string, unknown>)
      : undefined;
  } catch {
    return undefined;
  }
}

function textsIn(json: unknown): string[] {
  if (typeof json === 'string') return [json];
  return typeof json === 'object' && json ? Object.values(json).flatMap(textsIn) : [];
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
