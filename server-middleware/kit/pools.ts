/** A pool hands over a connection later, in the context of whichever request gave it back. */
import { contain, noteFault } from '../recording/contain.ts';
import { currentScope, runInScope, type Scope } from '../recording/context.ts';
import { noteWait } from '../recording/entries/connections.ts';
import { OpenQuery, type QueryStart } from '../recording/entries/queries.ts';
import { type CallSite, Probe } from '../recording/origins/call-site.ts';
import {
  bindCallback,
  type Callback,
  isPlainPromise,
  observePromise,
  type Outcome,
} from '../recording/outcome.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import { monotonic } from '../runtime/time.ts';
import { bindLastCallback, withSecondLook } from './calls.ts';

type DescribeUnsent = (pool: never, args: unknown[]) => QueryStart | undefined;

type OnGiven = (connection: never, pool: never) => void;

/** The scope of a pool's `query` call, until a connection runs it. */
interface PooledScope extends Scope {
  pooled?: { mark: CallSite; pool: unknown; args: unknown[]; describe: DescribeUnsent };
}

/**
 * For a pool's own `query` method, which passes the query on to a connection. `describe` is called
 * only if the pool gets no connection, since the driver then never hears of the query.
 */
export function markPooledQueries(owner: object, name: string, describe: DescribeUnsent): void {
  const probe = new Probe();
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      const scope = currentScope();
      bindLastCallback(args, scope);
      if (!scope) return method.apply(this, args);
      const sql = textOf(args[0]);
      const mark =
        Probe.markFor(scope.mark, sql) ?? probe.locate(new probe.Stack(), scope.mark, sql);
      const { recording, parent, isDeliberate, isBackground } = scope;
      const pooled = { mark, pool: this, args, describe };
      // V8 copies an object slowly when the copy gains a property, so the fields are named.
      const inner: PooledScope = { recording, parent, mark, isDeliberate, isBackground, pooled };
      return withSecondLook(mark, runInScope(inner, method, this, args));
    };
  });
}

/** Times the method that takes a connection from a pool, and answers by callback or by promise. */
export function timeCheckouts(
  owner: object,
  name: string,
  onAsk?: (pool: never) => void,
  onGiven?: OnGiven,
): void {
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      try {
        onAsk?.(this as never);
      } catch (error) {
        noteFault('A pool', error);
      }
      const scope = currentScope();
      const checkout = scope && new Checkout(scope, this, onGiven);
      const at = typeof args[0] === 'function' ? 0 : 1;
      if (typeof args[at] === 'function')
        args[at] = bindCallback(scope, checkout, args[at] as Callback);
      const result = method.apply(this, args);
      return checkout && isPlainPromise(result) ? observePromise(result, checkout) : result;
    };
  });
}

function textOf(query: unknown): string {
  if (typeof query === 'string') return query;
  const { text, sql } = (query ?? {}) as { text?: unknown; sql?: unknown };
  const found = text ?? sql;
  return typeof found === 'string' ? found : '';
}

class Checkout implements Outcome {
  readonly #scope: PooledScope;
  readonly #pool: unknown;
  readonly #onGiven: OnGiven | undefined;
  readonly #askedAt = monotonic();

  constructor(scope: Scope, pool: unknown, onGiven: OnGiven | undefined) {
    this.#scope = scope;
    this.#pool = pool;
    this.#onGiven = onGiven;
  }

  succeed(connection: unknown): void {
    noteWait(connection, this.#scope.recording, this.#askedAt);
    if (connection) this.#onGiven?.(connection as never, this.#pool as never);
  }

  fail(error: unknown): void {
    const scope = this.#scope;
    if (!scope.pooled) return;
    const { mark, pool, args, describe } = scope.pooled;
    const start = contain('A query', () => describe(pool as never, args), scope.recording);
    if (start) new OpenQuery(scope, start, mark, () => undefined).fail(error);
  }
}
