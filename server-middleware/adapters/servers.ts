/** Records the requests of every server in the process, with no change to the app. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { active, handleRequest, HOST, patch } from '../adapter-kit.ts';
import { adoptExpressServer } from './express/index.ts';
import { watchFastify } from './fastify/index.ts';
import { watchHostServers } from './hosts.ts';
import { leaveToWorker } from './nuxt/front.ts';

interface Server {
  emit(this: Server, event: string | symbol, ...args: unknown[]): boolean;
  listeners(event: string): unknown[];
}

/** With a listener for `checkContinue`, Node emits that in place of `request`. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue']);

export function watchServers(): void {
  watchFastify();
  if (HOST !== 'Node') watchHostServers();
  // The servers of node:http, https and http2 all descend from that of node:net, so none need be
  // loaded. Bun's do not.
  const { Server } = process.getBuiltinModule(HOST === 'Bun' ? 'node:http' : 'node:net') as {
    Server: { prototype: unknown };
  };
  patch(Server.prototype as Server, 'emit', (emit) => {
    return function (event, ...args) {
      const [req, res] = args as [IncomingMessage?, ServerResponse?];
      if (!active.recorder || !REQUEST_EVENTS.has(event) || !req?.headers || !res?.writeHead) {
        return emit.call(this, event, ...args);
      }
      if (leaveToWorker(active.recorder, req)) return emit.call(this, event, ...args);
      adoptExpressServer(this.listeners('request'));
      const pass = (): boolean => emit.call(this, event, ...args);
      return handleRequest(active.recorder, req, res, pass) ?? true;
    };
  });
}
