/** Listens to a library's diagnostics channels for as long as no copy of it has been hooked. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { contain } from '../recording/contain.ts';
import { current } from '../recording/context.ts';
import { shared } from '../recording/state.ts';
import type { Collector } from './collector.ts';
import { copiesOf } from './discovery/hooks.ts';

const used = shared('fallbacks used', () => new Set<string>());

export function usedFallback({ name }: Collector): boolean {
  return used.has(name);
}

export function startFallback(collector: Collector): void {
  const { name, hooks = [], fallback } = collector;
  const isHooked = (): boolean =>
    hooks.some((hook) => copiesOf(hook.package).some((copy) => !copy.failure));
  if (!fallback || isHooked()) return;

  for (const [channel, handle] of Object.entries(fallback.channels)) {
    const listener = (message: unknown): void => {
      // A driver with a subscriber does extra work for each call, so the subscriber leaves.
      if (isHooked()) return void process.nextTick(() => unsubscribe(channel, listener));
      if (current()) used.add(name);
      contain(`A call of ${name}`, () => handle(message as never));
    };
    subscribe(channel, listener);
  }
}
