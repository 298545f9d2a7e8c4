import type { IncomingMessage } from 'node:http';
import { patchInstance } from '../runtime/patch.ts';

interface Closable {
  close(...args: unknown[]): unknown;
}

const listenersByOwner = new WeakMap<Closable, Set<() => void>>();

/**
 * Calls back when the app closes the request's server. A server has no event for that: its `close`
 * event waits for open responses. Returns a function that stops listening.
 */
export function onServerClose(req: IncomingMessage, listener: () => void): () => void {
  // Node sets `server` on every socket that a server accepts.
  const { server } = req.socket as { server?: Closable & { _handle?: Closable | null } };
  if (!server) return () => {};
  // The app may have bound the server's own method at start-up. That one still calls the handle's.
  const owner = typeof server._handle?.close === 'function' ? server._handle : server;
  const listeners = listenersByOwner.get(owner) ?? hook(owner);
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function hook(owner: Closable): Set<() => void> {
  const listeners = new Set<() => void>();
  listenersByOwner.set(owner, listeners);
  patchInstance(owner, 'close', (close) => {
    return function (this: Closable, ...args) {
      for (const listener of listeners) listener();
      return close.apply(this, args);
    };
  });
  return listeners;
}
