/** An exchange is a request and its response while they are being recorded. This finds it by the request. */
import type { IncomingMessage } from 'node:http';
import { currentScope, type Scope } from '../recording/context.ts';
import type { BodyTap } from './request/body.ts';
import type { RequestFacts } from './request/facts.ts';

export interface Exchange {
  /** The request's outermost scope. */
  scope: Scope;
  /** The debug route as the client must name it, with no trailing slash, if there is one. */
  debugPath: string | undefined;
  body: BodyTap | undefined;
  readFacts: () => RequestFacts;
}

/**
 * By request; null for one that is left out, or is over. Nothing is put on the request or the
 * response: under Express each has a hidden class of its own, which a new property would copy.
 */
export const exchanges: WeakMap<IncomingMessage, Exchange | null> = new WeakMap();

export function exchangeOf(req: IncomingMessage): Exchange | undefined {
  const exchange = exchanges.get(req);
  return exchange?.scope.recording.isLive() ? exchange : undefined;
}

/** The running scope if it belongs to this request, and else the request's own. */
export function scopeFor({ scope }: Exchange): Scope {
  const running = currentScope();
  return running?.recording === scope.recording ? running : scope;
}
