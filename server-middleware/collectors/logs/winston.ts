import {
  addLog,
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
}

/** The arguments after the message. */
const SPLAT = Symbol.for('splat');

export const winston: Collector = defineCollector({
  package: 'winston',
  versions: '>=3.3.3 <4',
  files: { 'lib/winston/logger.js': watchLoggers },
});

function watchLoggers({ prototype }: { prototype: Logger }): void {
  patch(prototype, 'write', (write) => {
    return function (info, ...rest) {
      const scope = currentScope();
      if (!scope) return write.call(this, info, ...rest);
      if (typeof info === 'object' && info) contain('A log entry', () => record(scope, this, info));
      // What a transport does with the line, through `console` or the network, is not the app's.
      return unrecorded(() => write.call(this, info, ...rest));
    };
  });
}

function record(scope: Scope, logger: Logger, info: object): void {
  const level = ownValue(info, 'level');
  if (logger.silent || !logger.isLevelEnabled(level)) return;

  const keys = Object.keys(info).filter((key) => !['level', 'message', 'stack'].includes(key));
  const context = Object.fromEntries(keys.map((key) => [key, ownValue(info, key)]));
  const splat = ownValue(info, SPLAT);
  addLog(scope, {
    level: levelNamed(level),
    message: ownValue(info, 'message'),
    context: keys.length > 0 ? context : undefined,
    error: [info, ...(Array.isArray(splat) ? splat : [])].find(isError),
    source: 'winston',
  });
}
