/**
 * A router gives each of its layers the same `next`, and puts it on the request too. So one function
 * stands in for it, wherever it is found, and tells the layer that was entered last.
 */
import {
  fieldOf,
  type RecordedRequest,
  requestOf,
  RequestState,
  resemble,
} from '../../adapter-kit.ts';
import type { Next, Request } from './internals.ts';

/** Is told that its layer has passed the request on, and calls `proceed`. */
export type Leave = (error: unknown, proceed: () => void) => void;

/** A stand-in lasts as long as its request, and so must not hold the recording. Its key leads there. */
const standIns = new WeakMap<Next, { next: Next; key: symbol }>();
const leaving = new RequestState<Map<symbol, Leave>>();

export function watchNext(request: RecordedRequest, req: Request, next: Next, leave: Leave): Next {
  let standIn = standIns.get(next);
  if (!standIn) standIns.set(next, (standIn = standInFor(req, next)));
  (leaving.get(request) ?? leaving.set(request, new Map())).set(standIn.key, leave);
  if (fieldOf(req, 'next') === next) req.next = standIn.next;
  return standIn.next;
}

function standInFor(req: Request, original: Next): { next: Next; key: symbol } {
  const key = Symbol();
  const next: Next = (error) => {
    const request = requestOf(req);
    const leave = request && leaving.get(request)?.get(key);
    return leave ? leave(error, () => original(error)) : original(error);
  };
  // Another package may have put a function of its own in the place of the router's.
  return { key, next: original.name === next.name ? next : resemble(next, original) };
}
