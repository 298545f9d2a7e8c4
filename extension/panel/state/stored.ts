import { type Signal, signal } from '@preact/signals';
import { readStored, writeStored } from '../local-storage.ts';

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
