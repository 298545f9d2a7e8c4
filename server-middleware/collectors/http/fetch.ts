/** Node's `fetch` and the `undici` package publish each request on the same channels. */
import { subscribe } from 'node:diagnostics_channel';
import { contain } from '../../recording/contain.ts';
import { runAsStackRoot, currentScope, type Scope } from '../../recording/context.ts';
import { OpenHttpCall } from '../../recording/entries/http-calls.ts';
import { headersFrom, headersFromText } from '../../recording/values/headers.ts';
import { type Methods, patch } from '../../runtime/patch.ts';
import { carryCaller } from '../carry.ts';
import type { Collector } from '../collector.ts';

interface Message {
  /** `headers` is a text in undici 5. */
  request: { method: string; origin: string | URL; path: string; headers: unknown[] | string };
  response: { statusCode: number; headers: unknown[] | Record<string, unknown> };
  error: unknown;
}

export const nodeFetch: Collector = { name: 'fetch', start };

/** All messages but the first come in the context of whichever request opened the socket. */
const calls = new WeakMap<object, OpenHttpCall>();
const scopes = new WeakMap<object, Scope | undefined>();
/** undici 8 has the last three names in place of the first three. */
const ANSWERS = /^on(?:Headers|Complete|Error|ResponseStart|ResponseEnd|ResponseError)$/;
const bound = new WeakSet<object>();

function start(): void {
  listen('create', ({ request }) => {
    const scope = currentScope();
    scopes.set(request, scope);
    bindAnswers(Object.getPrototypeOf(request) as Methods);
    if (!scope) return;
    const { method, origin, path, headers } = request;
    const read = (): ReturnType<typeof headersFrom> =>
      typeof headers === 'string'
        ? headersFromText(`\r\n${headers}`, scope.recording)
        : headersFrom(headers, scope.recording);
    calls.set(
      request,
      new OpenHttpCall(scope, method, String(origin).replace(/\/$/, '') + path, read),
    );
  });
  listen('headers', ({ request, response: { statusCode, headers } }) => {
    if (statusCode < 200 && statusCode !== 101) return;
    calls
      .get(request)
      ?.respond(statusCode, () =>
        Array.isArray(headers) ? headers : Object.entries(headers).flat(),
      );
  });
  listen('trailers', ({ request }) => calls.get(request)?.end());
  listen('error', ({ request, error }) => calls.get(request)?.end(error));

  if (typeof globalThis.fetch === 'function') carryCaller(globalThis, /^fetch$/);
}

/** A redirect or a retry is dispatched from one of these methods, which the socket calls. */
function bindAnswers(prototype: Methods): void {
  if (bound.has(prototype)) return;
  bound.add(prototype);
  for (const name of Object.getOwnPropertyNames(prototype).filter((each) => ANSWERS.test(each))) {
    patch(prototype, name, (method) => {
      return function (...args) {
        return runAsStackRoot(scopes.get(this as object), method, this, args);
      };
    });
  }
}

function listen(name: string, handle: (message: Message) => void): void {
  subscribe(`undici:request:${name}`, (message) =>
    contain('An HTTP call', () => handle(message as Message)),
  );
}
