/** A pool's `query` reaches a connection later, on a stack that no longer has the user's line. */
import type { Pooled, Scope } from '../../recording/context.ts';
import type { Caller } from '../../recording/origins/caller.ts';

export function pooling(scope: Scope, pooled: Pooled): Scope {
  return { ...scope, pooled };
}

/** Not for another query in the same scope, such as one by the app's `connect` listener. */
export function carriedIn({ pooled }: Scope, subject: unknown): Caller | undefined {
  return pooled && pooled.subject === subject ? pooled.caller : undefined;
}
