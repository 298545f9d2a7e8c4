/** Bun and Deno have `fetch` in native code. A call lasts until its headers arrive, and no body is kept. */
import { contain, currentScope, observeCall, OpenHttpCall, patch, type Scope } from '../../kit.ts';

export function watchNativeFetch(): void {
  patch(globalThis, 'fetch', (fetch) => {
    const recorded = (...args: Parameters<typeof fetch>): Promise<Response> => {
      const scope = currentScope();
      const call = scope && contain('An HTTP call', () => begin(scope, ...args));
      if (!call) return fetch(...args);
      return observeCall(() => fetch(...args), {
        succeed(response: Response) {
          call.respond(response.status, [...response.headers].flat());
          call.end();
        },
        fail: (error) => call.end(error),
      });
    };
    // Bun has `fetch.preconnect`.
    return Object.assign(recorded, fetch);
  });
}

function begin(scope: Scope, input: unknown, init?: RequestInit): OpenHttpCall {
  const request = input instanceof Request ? input : undefined;
  const method = (init?.method ?? request?.method ?? 'GET').toUpperCase();
  const headers = pairsOf(init?.headers ?? request?.headers ?? {}).flat();
  const call = new OpenHttpCall(scope, method, request?.url ?? String(input), headers);
  call.requestBody = call.responseBody = undefined;
  return call;
}

/** Any other iterable might be used up by reading it. */
function pairsOf(headers: object): unknown[] {
  return headers instanceof Headers || Array.isArray(headers)
    ? [...headers]
    : Object.entries(headers);
}
