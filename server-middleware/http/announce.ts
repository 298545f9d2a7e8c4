/** Prints the page's address, once. It is known when a server listens, or at the first request. */
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:net';
import { printOnce } from '../runtime/notices.ts';
import { realTimers } from '../runtime/time.ts';

export const LISTENING = 'tracing:net.server.listen:asyncEnd';

const state = {
  path: undefined as string | undefined,
  isMade: false,
};

export function announce(path: string): void {
  if (state.path === undefined) subscribe(LISTENING, onListening);
  state.path = path;
}

export function announceAt(origin: string, path: string): void {
  if (state.isMade) return;
  state.isMade = true;
  printOnce(`on, at ${origin}${path}/app`);
}

/** For a server behind a proxy that has printed its own address. */
export function skipAnnouncement(): void {
  state.isMade = true;
}

export function isAnnounced(): boolean {
  return state.isMade;
}

const servingListeners: (() => void)[] = [];

/** Calls back whenever the process begins to serve HTTP. */
export function whenServing(listener: () => void): void {
  servingListeners.push(listener);
  subscribe(LISTENING, (message) => {
    if (servesHttp((message as { server: Server }).server)) listener();
  });
}

/** For a server that is not Node's. */
export function noteServing(): void {
  for (const listener of servingListeners) listener();
}

export function servesHttp(server: Server): boolean {
  return server.listenerCount('request') > 0;
}

/** The `ws` package and Vite's hot reload each open a server that only answers 426 Upgrade Required. */
function isForWebSockets(server: Server): boolean {
  return server.listeners('request').every((listener) => {
    const source = Function.prototype.toString.call(listener);
    return /\b426\b/.test(source) && source.includes('STATUS_CODES');
  });
}

function onListening(message: unknown): void {
  const { server } = message as { server: Server };
  const address = server.address();
  if (typeof address !== 'object' || !address) return;
  if (!servesHttp(server) || isForWebSockets(server)) return;
  // Not in this call: Node 20 skips a channel's other subscribers when one leaves during a message.
  realTimers.nextTick(() => unsubscribe(LISTENING, onListening));

  const isAny = address.address === '::' || address.address === '0.0.0.0';
  const literal = address.family === 'IPv6' ? `[${address.address}]` : address.address;
  const scheme = 'setSecureContext' in server ? 'https' : 'http';
  announceAt(`${scheme}://${isAny ? 'localhost' : literal}:${address.port}`, state.path ?? '');
}
