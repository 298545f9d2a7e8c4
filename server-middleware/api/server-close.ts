import type { IncomingMessage } from 'node:http';

interface Closable {
  close(...args: unknown[]): unknown;
}

const listenersByServer = new WeakMap<Closable, Set<() => void>>();

/**
 * Calls back when the app calls `close()` on the request's server. A server has no event for that:
 * its `close` event waits for open responses. Returns a function that stops listening.
 */
export function onServerClose(req: IncomingMessage, listener: () => void): () => void {
  // Node sets `server` on every socket that a server accepts.
  const { server } = req.socket as { server?: Closable };
  if (!server) return () => {};
  const listeners = listenersByServer.get(server) ?? hook(server);
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function hook(server: Closable): Set<() => void> {
  const listeners = new Set<() => void>();
  listenersByServer.set(server, listeners);
  const { close } = server;
  server.close = function (...args) {
    for (const listener of listeners) listener();
    return close.apply(this, args);
  };
  return listeners;
}
