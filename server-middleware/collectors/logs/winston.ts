import { contain } from '../../recording/contain.ts';
import { currentScope, type Scope, unrecorded } from '../../recording/context.ts';
import { addLog } from '../../recording/entries/log.ts';
import { ownValue } from '../../recording/values/inspect.ts';
import { isError } from '../../recording/entries/exception.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import { levelNamed } from './levels.ts';

interface Logger {
  silent?: boolean;
  isLevelEnabled(level: unknown): boolean;
  write(this: Logger, info: unknown, ...rest: unknown[]): unknown;
}

/** The arguments after the message. */
const SPLAT = Symbol.for('splat');

export const winston: Collector = {
  name: 'winston',
  hooks: [{ package: 'winston', file: 'lib/winston/logger.js', apply: watchLoggers }],
};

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
