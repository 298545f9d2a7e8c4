/** The client of node:http2, which gRPC uses. Node reads and writes its socket in native code. */
import { subscribe } from 'node:diagnostics_channel';
import type { ClientHttp2Stream, OutgoingHttpHeaders } from 'node:http2';
import {
  beforeRecordings,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  emittersMadeBy,
  type Methods,
  OpenHttpCall,
  patch,
  patchInstance,
  type Scope,
} from '../../kit.ts';

interface Session {
  request(this: Session, ...args: unknown[]): ClientHttp2Stream;
}

type Emit = (this: unknown, event: string | symbol, ...args: unknown[]) => boolean;

const CANCEL = 8;

export const nodeHttp2: Collector = defineCollector({ package: 'node:http2', start });

/** Loading node:http2 takes several milliseconds, so it is hooked only once the app has done so. */
function start(): void {
  const loaded = (Reflect.get(process, 'moduleLoadList') ?? []) as string[];
  let checked = 0;
  let isHooked = false;
  const hookIfLoaded = (): void => {
    if (isHooked || checked === loaded.length) return;
    isHooked = loaded.includes('NativeModule http2', checked);
    checked = loaded.length;
    if (isHooked) contain('node:http2', () => watchSessions(sessionPrototype()));
  };
  beforeRecordings(hookIfLoaded);
  // This is for an app that loads the module inside a request, and connects at once.
  subscribe('net.client.socket', hookIfLoaded);
}

/** The class is not exported. With no socket, its constructor throws before it opens any handle. */
function sessionPrototype(): Session {
  const { connect } = process.getBuiltinModule('node:http2');
  const [session] = emittersMadeBy(() => {
    try {
      connect('http://unused.invalid', { createConnection: () => null as never });
    } catch {
      // The session has its prototype by now.
    }
  });
  return Object.getPrototypeOf(session) as Session;
}

function watchSessions(prototype: Session): void {
  patch(prototype, 'request', (request) => {
    return function (...args) {
      const stream = request.apply(this, args);
      const scope = currentScope();
      if (scope && !isUndicis(this)) contain('An HTTP call', () => follow(scope, stream));
      return stream;
    };
  });
}

function follow(scope: Scope, stream: ClientHttp2Stream): void {
  const sent = stream.sentHeaders;
  const url = `${sent[':scheme']}://${sent[':authority'] ?? sent.host}${sent[':path'] ?? ''}`;
  const call = new OpenHttpCall(scope, String(sent[':method']), url, flatten(sent));

  for (const name of ['write', 'end', 'push']) {
    patchInstance(stream as object as Methods, name, (method) => {
      return function (...args) {
        call[name === 'push' ? 'responseBody' : 'requestBody']?.add(args[0], args[1]);
        return method.apply(this, args);
      };
    });
  }
  patchInstance(stream as { emit: Emit }, 'emit', (emit) => {
    return function (event, ...args) {
      if (event === 'response') {
        const headers = args[0] as OutgoingHttpHeaders;
        call.respond(Number(headers[':status']), flatten(headers));
      } else if (event === 'error') {
        if ((args[0] as Error).name === 'AbortError') call.abort();
        call.end(args[0]);
      } else if (event === 'end' || event === 'close') {
        if (stream.rstCode === CANCEL) call.abort();
        call.end(stream.rstCode ? `The stream was reset with code ${stream.rstCode}` : undefined);
      }
      return emit.call(this, event, ...args);
    };
  });
}

/** undici marks its sessions with symbols of its own. The `fetch` collector has its calls already. */
function isUndicis(session: Session): boolean {
  return Object.getOwnPropertySymbols(session).some(({ description }) => description === 'client');
}

function flatten(headers: OutgoingHttpHeaders): unknown[] {
  return Object.entries(headers)
    .filter(([name]) => !name.startsWith(':'))
    .flatMap(([name, values]) => [values].flat().flatMap((value) => [name, String(value)]));
}
