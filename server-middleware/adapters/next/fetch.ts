/**
 * Next.js puts a `fetch` of its own in front of Node's, anew after each edit. It waits for its cache
 * before it calls Node's, so the user's line must be captured at the outer one.
 */
import { markCalls } from '../../adapter-kit.ts';

const marked = new WeakSet<object>();

export function markFetches(): void {
  const property = Object.getOwnPropertyDescriptor(globalThis, 'fetch');
  if (!property?.configurable || !('value' in property)) return;
  let current: unknown = property.value;
  Object.defineProperty(globalThis, 'fetch', {
    configurable: true,
    enumerable: property.enumerable ?? true,
    get: () => current,
    set(fetch: unknown) {
      current = isUnmarked(fetch) ? withMark(fetch) : fetch;
    },
  });
}

function isUnmarked(fetch: unknown): fetch is object {
  return typeof fetch === 'function' && '__nextPatched' in fetch && !marked.has(fetch);
}

function withMark(fetch: object): object {
  const holder = { fetch };
  markCalls(holder, /^fetch$/);
  marked.add(holder.fetch);
  return Object.assign(holder.fetch, fetch);
}
