import type { ClientRequest, IncomingMessage } from 'node:http';
import {
  type Collector,
  contain,
  currentScope,
  defineCollector,
  type HttpCall,
  type Methods,
  ownerOf,
  patch,
  patchInstance,
  type Scope,
  watchWrites,
} from '../../kit.ts';
import { beginCall } from './stores/index.ts';

interface Request extends ClientRequest {
  _header: string;
  _implicitHeader: unknown;
  _storeHeader(this: Request, ...args: unknown[]): unknown;
}

interface Target {
  host?: string;
  port?: number | string;
  socketPath?: string;
}

type Emit = (this: unknown, event: string | symbol, ...args: unknown[]) => boolean;

/** OpenTelemetry also exports without a timer, inside whichever request has filled its batch. */
const TELEMETRY_EXPORT = /\r\nuser-agent:.*OTel-OTLP-Exporter/i;

const calls = new WeakMap<Request, HttpCall>();
/** Where a request is sent. Its Host header may name another server, as a proxy's does. */
const targets = new WeakMap<Request, string | undefined>();

export const nodeHttp: Collector = defineCollector({
  package: 'node:http',
  start,
});

/**
 * Every request, whatever its agent, writes its head once, as soon as the app has finished it.
 * The diagnostics channel fires only when a socket is free, which may be in another request.
 */
function start(): void {
  const { Agent, ClientRequest } = process.getBuiltinModule('node:http');
  // nock puts a subclass in the place of Node's class.
  const prototype = ownerOf(ClientRequest.prototype as Request, '_implicitHeader');
  patch(Agent.prototype as object as Methods, 'addRequest', (add) => {
    return function (...args) {
      if (currentScope()) targets.set(args[0] as Request, targetOf(args[1] as Target));
      return add.apply(this, args);
    };
  });
  patch(prototype, '_storeHeader', (store) => {
    return function (...args) {
      const result = store.apply(this, args);
      const scope = currentScope();
      // A proxy's agent makes a request write its head again.
      if (scope && !calls.has(this)) contain('An HTTP call', () => follow(scope, this));
      return result;
    };
  });
  watchWrites(prototype, (request, chunk, encoding) =>
    calls.get(request)?.requestBody?.add(chunk, encoding),
  );
  // Node itself does not call this when the connection fails.
  patch(prototype, 'destroy', (destroy) => {
    return function (this: Request, ...args) {
      calls.get(this)?.abort();
      return destroy.apply(this, args);
    };
  });
}

function targetOf({ host, port, socketPath }: Target = {}): string | undefined {
  if (!host || !port || socketPath) return undefined;
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function withoutUsualPort(protocol: string, host: string): string {
  return host.replace(protocol === 'https:' ? /:443$/ : /:80$/, '');
}

function follow(scope: Scope, request: Request): void {
  const { method, protocol, path, _header: head } = request;
  if (TELEMETRY_EXPORT.test(head)) return;
  const host = targets.get(request) ?? /\r\nhost: *(.*)/i.exec(head)?.[1] ?? request.host;
  const url = path.startsWith('/')
    ? `${protocol}//${withoutUsualPort(protocol, host)}${path}`
    : path;
  const call = beginCall(scope, method, url, head);
  calls.set(request, call);

  // This wraps `emit`, because a listener of ours would stop Node from draining a response that nobody wants.
  patchInstance(request as { emit: Emit }, 'emit', (emit) => {
    return function (event, ...args) {
      if (event === 'response' || event === 'upgrade' || event === 'connect') {
        const response = args[0] as IncomingMessage;
        call.respond(response.statusCode ?? 0, response.rawHeaders);
        if (event === 'response') contain('An HTTP call', () => endWith(response, call));
        else call.end();
      } else if (event === 'finish') contain('An HTTP call', () => call.sent?.());
      else if (event === 'error') call.end(args[0]);
      else if (event === 'close')
        call.end('The connection closed before the response was complete');
      return emit.call(this, event, ...args);
    };
  });
}

/** The parser pushes null when the body has arrived, whether or not the app reads it. */
function endWith(response: IncomingMessage, call: HttpCall): void {
  patchInstance(response, 'push', (push) => {
    return function (this: IncomingMessage, ...args) {
      const [chunk, encoding] = args;
      if (chunk === null) call.end(this.complete ? undefined : 'The response was cut off');
      else call.responseBody?.add(chunk, encoding);
      return push.apply(this, args);
    };
  });
}
