/** Nuxt's main thread. It records nothing, and tells the worker what only it can know. */
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import { isIP, type Server } from 'node:net';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import {
  contain,
  isForDebugRoute,
  LISTENING,
  NUXT_ADDRESS,
  printOnce,
  type Profiler,
  servesHttp,
  skipAnnouncement,
} from '../../adapter-kit.ts';
import { isNuxtFront } from './threads.ts';

interface Nuxt {
  options: { builder?: unknown; server?: { builder?: unknown } };
}

/** The registry of `unctx`, in which Nuxt keeps its instance. */
interface Contexts {
  get(name: string): { tryUse(): Nuxt | null | undefined };
}

const LOOPBACKS: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** In a worker, where its front listens. The worker's own socket is of no use to `tickwork replay`. */
export function frontAddress(): string | undefined {
  return getEnvironmentData(NUXT_ADDRESS) as string | undefined;
}

/** Nuxt listens before it loads the config, and so before any module's server and any worker. */
export function shareFrontAddress(): void {
  if (proxyAddress()) skipAnnouncement();
  subscribe(LISTENING, (message) => {
    const { server } = message as { server: Server };
    const bound = isNuxtFront() && !frontAddress() && servesHttp(server) && server.address();
    if (!bound || typeof bound !== 'object') return;
    const address = LOOPBACKS[bound.address] ?? bound.address;
    const host = isIP(address) === 6 ? `[${address}]` : address;
    const scheme = 'setSecureContext' in server ? 'https' : 'http';
    setEnvironmentData(NUXT_ADDRESS, proxyAddress() ?? `${scheme}://${host}:${bound.port}`);
  });
}

/** Where the process that has forked this one listens, if that only proxies. */
function proxyAddress(): string | undefined {
  const { proxy } = JSON.parse(process.env['__NUXT_DEV__'] ?? '{}') as { proxy?: { url?: string } };
  return proxy?.url && new URL(proxy.url).origin;
}

/** Returns true if this thread must pass the request on as it is, for Nitro's worker to record. */
export function leaveToWorker(profiler: Profiler, req: IncomingMessage): boolean {
  if (!isNuxtFront() || contain('Nuxt', hasOtherServer)) return false;
  const { headers, socket, url } = req;
  if (isForDebugRoute(profiler, url) && socket.remoteAddress) {
    // The worker cannot see the peer, and Nitro's proxy keeps what a client claims in this header.
    const claimed = headers['x-forwarded-for'] ?? [];
    headers['x-forwarded-for'] = [claimed, socket.remoteAddress].flat().join(', ');
  }
  return true;
}

/** Another server builder may run the app on this thread. This also prints what is missed. */
function hasOtherServer(): boolean {
  const contexts = Reflect.get(globalThis, '__unctx__') as Contexts | undefined;
  const { builder = 'vite', server } = contexts?.get('nuxt').tryUse()?.options ?? {};
  if (server?.builder !== undefined && server.builder !== '@nuxt/nitro-server') {
    printOnce("With this server.builder, Nuxt's routes, steps and errors are not recorded.");
    return true;
  }
  if (!String(builder).includes('vite')) {
    printOnce("With this builder, Nuxt's pages have no route pattern, and compiling has no bar.");
  }
  return false;
}
