/** Node's `fetch` and the `undici` package publish each request on the same channels. */
import { subscribe } from 'node:diagnostics_channel';
import {
  type Collector,
  contain,
  currentScope,
  defineCollector,
  HOST,
  type HttpCall,
  markCalls,
  type Methods,
  methodsLike,
  patch,
  runAsStackRoot,
  type Scope,
} from '../../kit.ts';
import { watchNativeFetch } from './native-fetch.ts';
import { beginCall } from './stores/index.ts';

interface Message {
  /** `headers` is a text in undici 5. */
  request: { method: string; origin: string | URL; path: string; headers: unknown[] | string };
  response: { statusCode: number; headers: unknown[] | Record<string, unknown> };
  error: unknown;
}

export const nodeFetch: Collector = defineCollector({
  package: 'fetch',
  start,
});

/** All messages but the first come in the context of whichever request opened the socket. */
const calls = new WeakMap<object, HttpCall>();
const scopes = new WeakMap<object, Scope | undefined>();
/** undici 8 has the last three names in place of the first three. */
const ANSWERS = /^on(?:Headers|Complete|Error|ResponseStart|ResponseEnd|ResponseError)$/;
/** undici 8 has the last name in place of the second. */
const CHUNKS = /^on(?:BodySent|Data|ResponseData)$/;
const FAILURE_CODE =
  /^UND_ERR_(?!ABORTED)|^(?:HPE|ERR_(?:HTTP2|SOCKET|INVALID))_|TLS|SSL|CERT|CRL|SIGN|^(?:UNABLE_TO|INVALID|HOSTNAME|PATH_LENGTH)_|^EPROTO$/;
const bound = new WeakSet<object>();

function start(): void {
  if (HOST !== 'Node') return watchNativeFetch();
  listen('create', ({ request }) => {
    const scope = currentScope();
    scopes.set(request, scope);
    bindAnswers(Object.getPrototypeOf(request) as Methods);
    if (!scope) return;
    const { method, origin, path, headers } = request;
    // A request to a proxy has a whole URL for its path, or for a tunnel a host and a port.
    const url = path.startsWith('/') ? String(origin).replace(/\/$/, '') + path : path;
    const head = typeof headers === 'string' ? `\r\n${headers}` : headers;
    calls.set(request, beginCall(scope, method, url, head));
  });
  listen('bodySent', ({ request }) => calls.get(request)?.sent?.());
  listen('headers', ({ request, response: { statusCode, headers } }) => {
    if (statusCode < 200 && statusCode !== 101) return;
    const flat = Array.isArray(headers) ? headers : Object.entries(headers).flat();
    calls.get(request)?.respond(statusCode, flat);
  });
  listen('trailers', ({ request }) => calls.get(request)?.end());
  listen('error', ({ request, error }) => {
    if (isAbort(error)) calls.get(request)?.abort();
    calls.get(request)?.end(error);
  });

  if (typeof globalThis.fetch === 'function')
    markCalls(globalThis, /^fetch$/, { looksAgain: true });
}

/** A redirect or a retry is dispatched from one of these methods, which the socket calls. */
function bindAnswers(prototype: Methods): void {
  if (bound.has(prototype)) return;
  bound.add(prototype);
  for (const name of methodsLike(prototype, ANSWERS)) {
    patch(prototype, name, (method) => {
      return function (...args) {
        return runAsStackRoot(scopes.get(this as object), method, this, args);
      };
    });
  }
  for (const name of methodsLike(prototype, CHUNKS)) {
    const side = name === 'onBodySent' ? 'requestBody' : 'responseBody';
    patch(prototype, name, (method) => {
      return function (...args) {
        calls.get(this as object)?.[side]?.add(args[0]);
        return method.apply(this, args);
      };
    });
  }
}

/** An app may abort with any value as its reason, even an error with a code. So failures are listed. */
function isAbort(error: unknown): boolean {
  const { code, name, syscall, host, errors } = Object(error) as Record<string, unknown>;
  if (name === 'HTTPParserError' || syscall || Array.isArray(errors)) return false;
  // A reset during the TLS handshake names the host. That of the app's own visitor does not.
  return typeof code !== 'string' || !(FAILURE_CODE.test(code) || (code === 'ECONNRESET' && host));
}

function listen(name: string, handle: (message: Message) => void): void {
  subscribe(`undici:request:${name}`, (message) =>
    contain('An HTTP call', () => handle(message as Message)),
  );
}
