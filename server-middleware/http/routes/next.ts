import type { IncomingMessage } from 'node:http';
import { fieldOf } from '../field.ts';

const META: unique symbol = Symbol.for('NextInternalRequestMeta');

interface Match {
  /** `pathname` is the pattern, such as `/books/[id]`. */
  definition?: { pathname?: string; filename?: string };
  params?: unknown;
}

type Request = IncomingMessage & { [META]?: { match?: Match } };

/** The page or route handler that the request came to, if Next.js served it. */
export function nextMatch(req: Request): Match | undefined {
  return fieldOf(req, META)?.match;
}
