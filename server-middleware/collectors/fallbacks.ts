/** Listens to a library's diagnostics channels for as long as no copy of it has been hooked. */
import { channel, subscribe, unsubscribe } from 'node:diagnostics_channel';
import { contain } from '../recording/contain.ts';
import { bindChannel, currentScope, unbindChannel } from '../recording/context.ts';
import { shared } from '../recording/state.ts';
import type { Collector } from './collector.ts';
import { copiesOf } from '../discovery/hooks.ts';

const used = shared('fallbacks used', () => new Set<string>());

export function usedFallback({ name }: Collector): boolean {
  return used.has(name);
}

export function startFallback(collector: Collector): void {
  const { name, hooks = [], fallback } = collector;
  const isHooked = (): boolean =>
    hooks.some((hook) => copiesOf(hook.package).some((copy) => !copy.failure));
  if (!fallback || isHooked()) return;

  const stops: (() => void)[] = [];
  const stop = (): void => stops.splice(0).forEach((each) => each());

  for (const [channelName, handle] of Object.entries(fallback.channels)) {
    const listener = (message: unknown): void => {
      // A driver with a subscriber does extra work for each call, so the subscriber leaves.
      if (isHooked()) return process.nextTick(stop);
      if (currentScope()) used.add(name);
      contain(`A call of ${name}`, () => handle(message as never));
    };
    subscribe(channelName, listener);
    stops.push(() => unsubscribe(channelName, listener));
  }

  for (const [channelName, scopeFor] of Object.entries(fallback.callbacks ?? {})) {
    const bound = channel(channelName);
    bindChannel(bound, (message) => (isHooked() ? currentScope() : scopeFor(message as never)));
    stops.push(() => unbindChannel(bound));
  }
}
