import { errorMessage } from '../../profile/error-message.ts';

const MAX_FAULTS = 50;
/** A frame's function, and its file's name with the line. */
const FRAME = /\n +at (?:([\w.#$ <>]{1,100}) \()?.*[\\/]([\w.-]{1,100}:\d+):\d+/;

const printed = new Set<string>();
const faults = new Map<string, string>();

/** Prints a line once per process. It goes to stderr: stdout may be the app's result. */
export function printOnce(message: string): void {
  if (printed.has(message)) return;
  printed.add(message);
  process.stderr.write(`Tickwork: ${message}\n`);
}

/**
 * Prints a fault of Tickwork's own, once for each `what`, and keeps it for the panel. An error's message
 * may quote what was being recorded, secrets included, so only its kind and its place are told.
 */
export function reportFault(what: string, cause?: unknown): string {
  return faults.get(what) ?? report(what, cause === undefined ? undefined : kindOf(cause));
}

/** As `reportFault`, for a disk or a Redis that fails. Those errors have no captured text in them. */
export function reportStoreFault(what: string, cause: unknown): string {
  return faults.get(what) ?? report(what, errorMessage(cause));
}

function report(what: string, detail: string | undefined): string {
  const message = detail ? `${what}: ${detail}` : what;
  if (faults.size < MAX_FAULTS) {
    faults.set(what, message);
    printOnce(message);
  }
  return message;
}

/** Such as `TypeError in read (core.cjs:12)`. */
function kindOf(cause: unknown): string | undefined {
  try {
    const { name, message, code, stack } = cause as NodeJS.ErrnoException;
    const kind = /^[A-Za-z]{0,30}Error$/.test(name) ? name : 'Error';
    const systemCode = /^E[A-Z_]{2,40}$/.test(String(code)) ? ` ${code}` : '';
    const at = stack?.indexOf(message) ?? -1;
    const [, call, place] = (at >= 0 && FRAME.exec(stack?.slice(at + message.length) ?? '')) || [];
    return kind + systemCode + (place ? ` in ${call ?? 'a function'} (${place})` : '');
  } catch {
    return undefined;
  }
}

export function reportedFaults(): string[] {
  return [...faults.values()];
}
