import { openSync, readSync } from './fs.ts';

const text = Buffer.alloc(96);
/** Null where the system does not tell. */
let file: number | null | undefined;

/** The milliseconds for which this thread was ready to run and was not run. Linux only; else 0. */
export function runQueueTime(): number {
  if (file === null) return 0;
  try {
    file ??= openSync('/proc/thread-self/schedstat', 'r');
    const [, nanoseconds] = text
      .toString('latin1', 0, readSync(file, text, 0, text.length, 0))
      .split(' ');
    return Number(nanoseconds) / 1e6 || 0;
  } catch {
    file = null;
    return 0;
  }
}
