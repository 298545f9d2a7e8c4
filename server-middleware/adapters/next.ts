import type { IncomingMessage } from 'node:http';
import { fieldOf } from './http/field.ts';

const META: unique symbol = Symbol.for('NextInternalRequestMeta');

type Request = IncomingMessage & { [META]?: { match?: { definition?: { pathname?: string } } } };

/** The pattern of the page or route handler, such as `/books/[id]`, if Next.js served the request. */
export function nextRoute(req: Request): string | undefined {
  return fieldOf(req, META)?.match?.definition?.pathname;
}
