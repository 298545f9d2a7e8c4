/** A pool's `query` reaches a connection later, on a stack that no longer has the user's line. */
import type { Pooled, Scope } from '../../recording/context.ts';
import { noteWait } from '../../recording/entries/connections.ts';
import type { CallSite } from '../../recording/origins/call-site.ts';
import type { Outcome } from '../../recording/outcome.ts';
import { monotonic } from '../../runtime/time.ts';

export function pooling(scope: Scope, pooled: Pooled): Scope {
  return { ...scope, pooled };
}

/** Not for another query in the same scope, such as one by the app's `connect` listener. */
export function carriedIn({ pooled }: Scope, subject: unknown): CallSite | undefined {
  return pooled && pooled.subject === subject ? pooled.caller : undefined;
}

/** A connection that has been asked of a pool. */
export class Checkout implements Outcome {
  readonly #scope: Scope;
  readonly #askedAt = monotonic();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  succeed(connection: unknown): void {
    noteWait(connection, this.#scope.recording, this.#askedAt);
  }

  fail(error: unknown): void {
    this.#scope.pooled?.unreached?.(error);
  }
}
