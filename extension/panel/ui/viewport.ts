import { type ReadonlySignal, signal } from '@preact/signals';

function watch(query: string): ReadonlySignal<boolean> {
  const media = matchMedia(query);
  const matches = signal(media.matches);
  media.addEventListener('change', () => (matches.value = media.matches));
  return matches;
}

/** Docked at the side. */
export const isNarrow: ReadonlySignal<boolean> = watch('(max-width: 720px)');
/** Docked at the bottom. */
export const isShort: ReadonlySignal<boolean> = watch('(max-height: 400px)');
