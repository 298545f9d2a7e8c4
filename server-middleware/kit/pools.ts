/** A pool hands over a connection later, in the context of whichever request gave it back. */
import { contain, noteFault } from '../recording/contain.ts';
import { currentScope, runInScope, type Scope } from '../recording/context.ts';
import { noteWait } from '../recording/entries/connections.ts';
import { noteHolder } from '../recording/entries/held-connections.ts';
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

interface PoolHooks {
  /** True where the method only passes the call on to another pool, which is watched itself. */
  delegates?(pool: never): boolean;
  onAsk?(pool: never): void;
  onGiven?(connection: never, pool: never): void;
  /** With this, a connection that a request does not give back is reported. */
  isOut?(connection: never, pool: never): boolean;
}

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
export function timeCheckouts(owner: object, name: string, hooks: PoolHooks): void {
  const probe = new Probe();
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      if (hooks.delegates?.(this as never)) return method.apply(this, args);
      try {
        hooks.onAsk?.(this as never);
      } catch (error) {
        noteFault('A pool', error);
      }
      const scope: PooledScope | undefined = currentScope();
      // A pool's own `query` always gives its connection back.
      const mayLeak = hooks.isOut && scope && !scope.pooled && !scope.isBackground;
      const site = mayLeak ? (scope.mark ?? probe.site(new probe.Stack())) : undefined;
      const checkout = scope ? new Checkout(scope, this, hooks, site) : hooks.isOut && UNRECORDED;
      const at = typeof args[0] === 'function' ? 0 : 1;
      if (typeof args[at] === 'function')
        args[at] = bindCallback(scope, checkout, args[at] as Callback);
      const result = method.apply(this, args);
      return checkout && isPlainPromise(result) ? observePromise(result, checkout) : result;
    };
  });
}

/** For a pool that cannot be asked whether a connection is out. The method takes the connection. */
export function noteReleases(owner: object, name: string): void {
  patch(owner as Methods, name, (release) => {
    return function (...args) {
      noteHolder(args[0] as object);
      return release.apply(this, args);
    };
  });
}

/** Work that is not recorded has the connection now, so the last request has given it back. */
const UNRECORDED: Outcome = {
  succeed: (connection) => noteHolder(connection as object),
  fail() {},
};

function textOf(query: unknown): string {
  if (typeof query === 'string') return query;
  const { text, sql } = (query ?? {}) as { text?: unknown; sql?: unknown };
  const found = text ?? sql;
  return typeof found === 'string' ? found : '';
}

class Checkout implements Outcome {
  readonly #scope: PooledScope;
  readonly #pool: unknown;
  readonly #hooks: PoolHooks;
  readonly #site: CallSite | undefined;
  readonly #askedAt = monotonic();

  constructor(scope: Scope, pool: unknown, hooks: PoolHooks, site: CallSite | undefined) {
    this.#scope = scope;
    this.#pool = pool;
    this.#hooks = hooks;
    this.#site = site;
  }

  succeed(connection: unknown): void {
    if (!connection) return;
    const { recording } = this.#scope;
    const { onGiven, isOut } = this.#hooks;
    const site = this.#site;
    const pool = this.#pool as never;
    noteWait(connection, recording, this.#askedAt);
    onGiven?.(connection as never, pool);
    if (isOut)
      noteHolder(connection, site && { recording, site, takenAt: monotonic(), pool, isOut });
  }

  fail(error: unknown): void {
    const scope = this.#scope;
    if (!scope.pooled) return;
    const { mark, pool, args, describe } = scope.pooled;
    const start = contain('A query', () => describe(pool as never, args), scope.recording);
    if (start) new OpenQuery(scope, start, mark, () => undefined).fail(error);
  }
}
