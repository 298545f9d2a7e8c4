import { type Signal, signal } from '@preact/signals';

const PREFIX = 'tickwork ';

export function readStored<T>(name: string): T | undefined {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + name) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function writeStored(name: string, value: unknown): void {
  try {
    localStorage.setItem(PREFIX + name, JSON.stringify(value));
  } catch {
    // Storage can be blocked or full. The panel then works all the same, and forgets on closing.
  }
}

/** A signal that keeps its value from one session to the next. */
export function stored<T>(name: string, initial: T): Signal<T> {
  const saved = readStored<T>(name);
  const setting = signal(typeof saved === typeof initial ? (saved as T) : initial);
  let known = setting.peek();
  setting.subscribe((value) => {
    if (value !== known) writeStored(name, value);
    known = value;
  });
  return setting;
}
