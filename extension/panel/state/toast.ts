import { type Signal, signal } from '@preact/signals';

const DONE_MS = 2500;

export const toast: Signal<{ text: string; kind: 'done' | 'error' } | undefined> = signal();

let timer: ReturnType<typeof setTimeout> | undefined;

/** A short message over the panel. An error stays until it is dismissed. */
export function say(text: string, kind: 'done' | 'error' = 'done'): void {
  clearTimeout(timer);
  toast.value = { text, kind };
  if (kind === 'done') timer = setTimeout(() => (toast.value = undefined), DONE_MS);
}
