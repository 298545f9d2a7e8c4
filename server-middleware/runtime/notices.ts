const MAX_FAULTS = 50;

const printed = new Set<string>();
const faults = new Map<string, string>();

/** Prints a line once per process. It goes to stderr: stdout may be the app's result. */
export function printOnce(message: string): void {
  if (printed.has(message)) return;
  printed.add(message);
  process.stderr.write(`Tickwork: ${message}\n`);
}

/** Prints a fault of Tickwork's own, once for each `what`, and keeps it for the panel. */
export function reportFault(what: string, cause?: unknown): string {
  const known = faults.get(what);
  if (known) return known;
  const message = cause instanceof Error ? `${what}: ${cause.message}` : what;
  if (faults.size < MAX_FAULTS) {
    faults.set(what, message);
    printOnce(message);
  }
  return message;
}

export function reportedFaults(): string[] {
  return [...faults.values()];
}
