/** Listens to a library's diagnostics channels for as long as no copy of it has been hooked. */
import { channel, subscribe, unsubscribe } from 'node:diagnostics_channel';
import { contain } from '../recording/contain.ts';
import { bindChannel, currentScope, type Scope } from '../recording/context.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { realTimers } from '../runtime/time.ts';
import { type Collector, packagesOf } from './declaration.ts';
import { copiesOf } from './registry.ts';

export const EXTERNAL =
  'mark it as external in your bundler (in Next.js, `serverExternalPackages`).';

const used = new Set<Collector>();

export function usedFallback(collector: Collector): boolean {
  return used.has(collector);
}

export function startFallback(collector: Collector): void {
  const { fallback } = collector;
  const isHooked = (): boolean =>
    packagesOf(collector).some(([name]) => copiesOf(name).some((copy) => !copy.failure));
  if (!fallback || isHooked()) return;

  const gap = {
    what: `The bundled ${collector.package} is recorded only in part: ${fallback.limit}`,
    advice: `To see all, ${EXTERNAL}`,
  };
  const stops: (() => void)[] = [];
  const stop = (): void => stops.splice(0).forEach((each) => each());

  for (const [name, handle] of Object.entries(fallback.channels)) {
    const listener = (message: unknown): void => {
      // A driver with a subscriber does extra work for each call, so the subscriber leaves.
      if (isHooked()) return realTimers.nextTick(stop);
      const scope = currentScope();
      if (scope) {
        used.add(collector);
        noteGap(scope.recording, gap);
      }
      contain(`A call of ${collector.package}`, () => handle(message as never));
    };
    subscribe(name, listener);
    stops.push(() => unsubscribe(name, listener));
  }

  for (const [name, scopeFor] of Object.entries(fallback.callbacks ?? {})) {
    const choose = (message: object): Scope | undefined =>
      isHooked() ? currentScope() : scopeFor(message as never);
    stops.push(bindChannel(channel(name), choose));
  }
}
