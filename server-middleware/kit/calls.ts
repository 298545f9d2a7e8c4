/** Records the calls of a library's method, however that method gives its answer. */
import { noteFault } from '../recording/contain.ts';
import {
  currentScope,
  runAsStackRoot,
  runInScope,
  type Scope,
  withMark,
} from '../recording/context.ts';
import { isBackgroundWork } from '../recording/entries/origin.ts';
import { type CountRows, OpenQuery, type QueryStart } from '../recording/entries/queries.ts';
import { type CallSite, Probe } from '../recording/origins/call-site.ts';
import {
  bindCallback,
  type Callback,
  isPlainPromise,
  observePromise,
  type Outcome,
} from '../recording/outcome.ts';
import { type Methods, patch, patchInstance } from '../runtime/patch.ts';

export interface Calls<Self, Call> {
  /** Reads a call. It returns undefined for one that is not to be recorded. */
  describe(self: Self, args: unknown[], scope: Scope | undefined): Call | undefined;
  /** `describe` is also called outside any recording, because it follows the connection's state. */
  describesAll?: boolean;
  /** The method answers through an error-first callback if its last function argument is one. */
  takesCallback?: boolean;
  /** The call's site is the mark of the queries and commands that the library runs for it. */
  marks?: boolean;
  /** For an answer that comes through an argument. Returns true when it will tell `outcome`. */
  followArguments?(
    args: unknown[],
    outcome: Outcome | undefined,
    scope: Scope | undefined,
  ): boolean;
  /** For a result that is an emitter or an iterator. Returns true when it will tell `outcome`. */
  followResult?(result: never, outcome: Outcome | undefined, scope: Scope | undefined): boolean;
}

interface Recorder<Call> {
  /** Begins the entry. */
  begin(scope: Scope, call: Call, site: CallSite): Outcome | undefined;
  /** A call that has a statement takes its line from the ORM's mark, and captures no stack. */
  sqlOf?(call: Call): string | undefined;
}

/** The app gets the same result, error or promise as before, and its callback in its own context. */
export function recordCalls<Self extends object, Call>(
  owner: Self,
  name: keyof Self & string,
  calls: Calls<Self, Call> & Recorder<Call>,
): void {
  const { describe, describesAll, takesCallback, marks, followArguments, followResult } = calls;
  const { begin, sqlOf } = calls;
  const what = `A call of ${name}`;
  const probe = new Probe();

  patch(owner as Methods, name, (method) => {
    return function (...args) {
      const scope = currentScope();
      let site: CallSite | undefined;
      let outcome: Outcome | undefined;
      let isFollowed = false;
      try {
        const call = scope || describesAll ? describe(this as Self, args, scope) : undefined;
        if (scope && call !== undefined) {
          const sql = sqlOf?.(call);
          site =
            sql === undefined
              ? probe.site(new probe.Stack(), scope.mark)
              : (Probe.markFor(scope.mark, sql) ??
                probe.locate(new probe.Stack(), scope.mark, sql));
          if (!isBackgroundWork(scope, site)) outcome = begin(scope, call, site);
        }
        isFollowed = followArguments?.(args, outcome, scope) ?? false;
        if (takesCallback && !isFollowed) isFollowed = bindLastCallback(args, scope, outcome);
      } catch (error) {
        noteFault(what, error);
      }

      let result: unknown;
      try {
        result =
          marks && scope && site
            ? runInScope(withMark(scope, site), method, this, args)
            : method.apply(this, args);
      } catch (error) {
        outcome?.fail(error);
        throw error;
      }

      try {
        isFollowed ||= followResult?.(result as never, outcome, scope) ?? false;
      } catch (error) {
        noteFault(what, error);
      }
      if (isFollowed || !outcome) return result;
      if (!isPlainPromise(result)) {
        outcome.succeed(result);
        return result;
      }
      const observed = observePromise(result, outcome);
      return site && (sqlOf || marks) ? withSecondLook(site, observed) : observed;
    };
  });
}

/** Records each call of a driver's method as a query. */
export function recordQueries<Self extends object>(
  owner: Self,
  name: keyof Self & string,
  { countRows, ...calls }: Calls<Self, QueryStart> & { countRows: CountRows },
): void {
  recordCalls(owner, name, {
    ...calls,
    sqlOf: ({ sql }) => sql,
    begin: (scope, start, site) => new OpenQuery(scope, start, site, countRows),
  });
}

/** Give the app what this returns, in place of the library's `result`. */
export function withSecondLook<Result>(site: CallSite, result: Result): Result {
  const isNeeded = isPlainPromise(result) && site.needsSecondLook();
  return isNeeded ? (site.lookAgainAfter(result) as Result) : result;
}

/** Replaces the last function in `args`, if there is one after the first argument. */
export function bindLastCallback(args: unknown[], scope?: Scope, outcome?: Outcome): boolean {
  for (let at = args.length - 1; at > 0; at--) {
    if (typeof args[at] !== 'function') continue;
    args[at] = bindCallback(scope, outcome, args[at] as Callback);
    return true;
  }
  return false;
}

/**
 * Shows `listener` an emitter's events, and runs the app's listeners in `scope`. A real listener
 * would change what the emitter does, and would hide an `error` event that nobody handles.
 */
export function followEvents(
  emitter: object,
  scope: Scope | undefined,
  listener: (event: unknown, value: unknown) => void,
): void {
  patchInstance(emitter as Methods, 'emit', (emit) => {
    return function (...args) {
      listener(args[0], args[1]);
      return runAsStackRoot(scope, emit, this, args);
    };
  });
}

/** Nothing that this method does is recorded. */
export function runUnrecorded(owner: object, name: string): void {
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      return runInScope(undefined, method, this, args);
    };
  });
}
