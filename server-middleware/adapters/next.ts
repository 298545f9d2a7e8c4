import type { IncomingMessage } from 'node:http';

const META: unique symbol = Symbol.for('NextInternalRequestMeta');

type Request = IncomingMessage & { [META]?: { match?: { definition?: { pathname?: string } } } };

/** The pattern of the page or route handler, such as `/books/[id]`, if Next.js served the request. */
export function nextRoute(req: Request): string | undefined {
  return req[META]?.match?.definition?.pathname;
}
