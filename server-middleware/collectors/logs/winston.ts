import { stripVTControlCharacters } from 'node:util';
import {
  addLog,
  type CallSite,
  captureCallSite,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  isError,
  ownValue,
  patch,
  type Scope,
  unrecorded,
} from '../../kit.ts';
import { levelNamed } from './levels.ts';

interface Logger {
  silent?: boolean;
  isLevelEnabled(level: unknown): boolean;
  write(this: Logger, info: unknown, ...rest: unknown[]): unknown;
  _transform(this: Logger, info: unknown, ...rest: unknown[]): unknown;
  push(this: Logger, info: unknown, ...rest: unknown[]): unknown;
}

interface Call {
  scope: Scope;
  site: CallSite;
  level: unknown;
  given: unknown;
  error: Error | undefined;
}

/** The arguments after the message. */
const SPLAT = Symbol.for('splat');

export const winston: Collector = defineCollector({
  package: 'winston',
  versions: '>=3.3.3 <4',
  files: { 'lib/winston/logger.js': watchLoggers },
});

const ROUTINE = ['level', 'message', 'stack', 'timestamp'];

/** By a call's `info`. A logger whose transports are busy formats it later. */
const calls = new WeakMap<object, Call>();
let formatting: Call | undefined;

/** An entry shows what the logger's format has made of a call, since that is where an app redacts. */
function watchLoggers({ prototype }: { prototype: Logger }): void {
  patch(prototype, 'write', (write) => {
    return function (info, ...rest) {
      const scope = currentScope();
      if (!scope) return write.call(this, info, ...rest);
      if (typeof info === 'object' && info) contain('A log entry', () => begin(scope, this, info));
      // What a transport does with the line, through `console` or the network, is not the app's.
      return unrecorded(() => write.call(this, info, ...rest));
    };
  });

  patch(prototype, '_transform', (transform) => {
    return function (info, ...rest) {
      const outer = formatting;
      formatting = calls.get(info as object);
      calls.delete(info as object);
      try {
        return transform.call(this, info, ...rest);
      } finally {
        formatting = outer;
      }
    };
  });

  patch(prototype, 'push', (push) => {
    return function (info, ...rest) {
      const call = formatting;
      formatting = undefined;
      // A format gives false for a call that is not to be logged.
      if (call?.scope.recording.isLive() && typeof info === 'object' && info) {
        contain('A log entry', () => record(call, info), call.scope.recording);
      }
      return push.call(this, info, ...rest);
    };
  });
}

function begin(scope: Scope, logger: Logger, info: object): void {
  const level = ownValue(info, 'level');
  if (logger.silent || !logger.isLevelEnabled(level)) return;
  const splat = ownValue(info, SPLAT);
  const error = [info, ...(Array.isArray(splat) ? splat : [])].find(isError);
  calls.set(info, {
    scope,
    site: captureCallSite(),
    level,
    given: ownValue(info, 'message'),
    error,
  });
}

function record({ scope, site, level, given, error }: Call, info: object): void {
  const keys = Object.keys(info).filter((key) => !ROUTINE.includes(key));
  const context = Object.fromEntries(keys.map((key) => [key, ownValue(info, key)]));
  const message = ownValue(info, 'message');
  const isColoured = typeof message === 'string' && message.startsWith('\x1b');
  addLog(scope, {
    level: levelNamed(level),
    message: isColoured ? stripVTControlCharacters(message) : message,
    context: keys.length > 0 ? context : undefined,
    error,
    written: message !== given && typeof message === 'string' ? [message] : undefined,
    site,
    source: 'winston',
  });
}
