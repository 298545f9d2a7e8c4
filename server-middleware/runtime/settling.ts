/**
 * Tells when a promise settles, with no handler on it. A handler would hide a rejection that nobody
 * else handles, and a promise derived from it would report one that somebody has handled.
 */
import { inspect } from 'node:util';
import { HOST } from './host.ts';
import { reasonOf } from './inspector.ts';
import { realTimers } from './time.ts';

type Listener = (rejection: { reason: unknown } | undefined) => void;

/** Bun and Deno have no promise hooks. */
export const CAN_WATCH_SETTLING: boolean = HOST === 'Node';

const listeners = new WeakMap<Promise<unknown>, Listener[]>();
/** The hook runs for every promise of the process, so it is on only while one is watched. */
const hook = { watched: 0, stop: (): void => {} };
const abandoned = new FinalizationRegistry<void>(release);

export function watchSettling(promise: Promise<unknown>, listener: Listener): void {
  const known = listeners.get(promise);
  if (known) return void known.push(listener);
  listeners.set(promise, [listener]);
  abandoned.register(promise, undefined, promise);
  if (hook.watched++ === 0) {
    hook.stop = process.getBuiltinModule('node:v8').promiseHooks.onSettled(checkSoon) as () => void;
  }
  checkSoon(promise);
}

/** V8 calls the hook before the state changes, and also when a promise only begins to follow another. */
function checkSoon(promise: Promise<unknown>): void {
  if (listeners.has(promise)) realTimers.queueMicrotask(() => check(promise));
}

function check(promise: Promise<unknown>): void {
  const waiting = listeners.get(promise);
  if (!waiting) return;
  const text = inspect(promise, { depth: 0, customInspect: false, colors: false });
  const state = /^[^{]*\{\s*<(pending|rejected)>/.exec(text)?.[1];
  if (state === 'pending') return;
  listeners.delete(promise);
  abandoned.unregister(promise);
  release();
  const rejection = state ? { reason: reasonOf(promise) } : undefined;
  for (const listener of waiting) listener(rejection);
}

function release(): void {
  if (--hook.watched === 0) hook.stop();
}
