/** In Nitro's worker, Nuxt points `console` at consola, which writes straight to the streams. */
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import {
  type Copy,
  levelNamed,
  type Methods,
  patch,
  recordConsoleCall,
} from '../../adapter-kit.ts';

type Log = Methods[string];

interface Defaults {
  type?: string;
  level?: number;
}

export function watchConsola({ Consola }: { Consola: { prototype: Methods } }, copy: Copy): void {
  // Nuxt sends each log call's stack to the browser, without the frames that are in consola's folder.
  // The wrapper is compiled as one of those, so that the browser still names the user's line.
  const wrap = compileFunction(
    'return function (...args) { record(this, ...args); return log.apply(this, args); };',
    ['record', 'log'],
    { filename: join(copy.root, 'dist/core.mjs') },
  ) as (before: typeof record, log: Log) => Log;
  patch(Consola.prototype, '_logFn', (log) => wrap(record, log));
}

/** A call is raw when it came through `console`. */
function record(
  logger: { level: number },
  given: Defaults,
  args: unknown[],
  isRaw?: boolean,
): void {
  // Nuxt 3 prints each error once more, with a stack that it has rewritten.
  const isRepeat = typeof args[0] === 'string' && /^(?:\[nuxt\] )?\[request error\]/.test(args[0]);
  if (isRepeat || (given.level ?? 0) > logger.level) return;
  recordConsoleCall(levelNamed(given.type), args, isRaw ? 'console' : 'consola');
}
