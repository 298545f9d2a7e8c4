import {
  type Collector,
  currentScope,
  defineCollector,
  IS_NITRO_WORKER,
  patch,
  unrecorded,
} from '../../kit.ts';
import { recordConsoleCall } from './console.ts';
import { levelNamed } from './levels.ts';

interface Logger {
  level: number;
  /** A call is raw when it came through a `console` that consola has taken over. */
  _logFn(
    this: Logger,
    given: { type?: string; level?: number },
    args: unknown[],
    isRaw?: boolean,
  ): unknown;
}

export const consola: Collector = defineCollector({
  package: 'consola',
  versions: '>=3 <4',
  files: { 'dist/index.cjs': watchLoggers, 'dist/core.cjs': watchLoggers },
  // In Nitro's worker, the adapter for Nuxt hooks consola in a way of its own.
  esModules: IS_NITRO_WORKER
    ? undefined
    : { 'dist/index.mjs': watchLoggers, 'dist/core.mjs': watchLoggers },
});

function watchLoggers({ Consola }: { Consola: { prototype: Logger } }): void {
  patch(Consola.prototype, '_logFn', (log) => {
    return function (given, args, isRaw) {
      if (!currentScope() || (given.level ?? 0) > this.level)
        return log.call(this, given, args, isRaw);
      const level = levelNamed(given.type === 'fail' ? 'error' : given.type);
      recordConsoleCall(level, args, isRaw ? 'console' : 'consola');
      // A reporter may print the line through `console`.
      return unrecorded(() => log.call(this, given, args, isRaw));
    };
  });
}
