import type { IncomingMessage } from 'node:http';
import { fieldOf } from '../field.ts';
import { nextMatch } from '../routes/next.ts';

/** Where a framework keeps what it has worked out. Express and Connect put it on the request. */
export interface RequestFacts {
  /** Called only at the end: some libraries begin or renew a session when it is read. */
  session?: () => unknown;
  sessionID?: unknown;
  user?: unknown;
  body?: unknown;
  /** The route's pattern, from a framework that tells it only at the end. */
  pattern?: string | undefined;
  /** The values of the route's parameters, by name. */
  params?: unknown;
}

/** Node's request, with what Express and its middleware put on it. */
export type Request = IncomingMessage &
  Omit<RequestFacts, 'pattern' | 'session'> & {
    session?: unknown;
    originalUrl?: string;
    baseUrl?: string;
  };

export function factsOf(req: Request): RequestFacts {
  const match = nextMatch(req);
  return {
    session: () => fieldOf(req, 'session'),
    sessionID: fieldOf(req, 'sessionID'),
    user: fieldOf(req, 'user'),
    body: fieldOf(req, 'body'),
    pattern: match?.definition?.pathname,
    params: match?.params,
  };
}

export function noFacts(): RequestFacts {
  return {};
}
