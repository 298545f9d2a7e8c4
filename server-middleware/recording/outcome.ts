import { types } from 'node:util';
import { CAN_WATCH_SETTLING, watchSettling } from '../runtime/settling.ts';
import { runAsStackRoot, type Scope } from './context.ts';

/** Hears how a call ended. Neither method throws. */
export interface Outcome<Result = unknown> {
  succeed(result: Result): void;
  fail(error: unknown): void;
}

/** Not a subclass or another thenable: calling `then` on a query builder runs the query. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof Promise) return Object.getPrototypeOf(value) === Promise.prototype;
  if (!types.isPromise(value)) return false;
  // Compared by shape, since Jest runs code in a realm with a `Promise` of its own.
  return Object.getPrototypeOf(Object.getPrototypeOf(value) as object)?.then === undefined;
}

/**
 * Give the app the promise that this returns, in place of `promise`. It rejects in the same way,
 * so a rejection that the app does not handle is still reported, and only once. Nobody else may have
 * `promise`, unless whoever gets the new one is sure to handle it. Else use `observeAppResult`.
 */
export function observePromise<Result>(
  promise: Promise<Result>,
  outcome: Outcome<Result>,
): Promise<Result> {
  const observed = promise.then(
    (result) => {
      outcome.succeed(result);
      return result;
    },
    (error: unknown) => {
      outcome.fail(error);
      throw error;
    },
  );
  // Some libraries put methods such as `cancel` on a promise.
  for (const key in promise) Reflect.set(observed, key, Reflect.get(promise, key));
  return observed;
}

/**
 * For what a function of the app's has returned, where that may be dropped. Give its caller what this
 * returns. Only an async function's promise is sure to be new. Any other may have a handler elsewhere.
 */
export function observeAppResult<Result>(from: object, result: Result, outcome: Outcome): Result {
  if (!isPlainPromise(result)) outcome.succeed(result);
  else if (!CAN_WATCH_SETTLING || types.isAsyncFunction(from)) {
    return observePromise(result, outcome) as Result;
  } else {
    watchSettling(result, (rejection) =>
      rejection
        ? outcome.fail(rejection.reason ?? 'A promise was rejected')
        : outcome.succeed(undefined),
    );
  }
  return result;
}

/** Runs a call that returns, throws or gives a promise, and passes on whichever it did. */
export function observeCall<Result>(call: () => Result, outcome: Outcome): Result {
  const result = reportThrow(outcome, call);
  if (isPlainPromise(result)) return observePromise(result, outcome) as Result;
  outcome.succeed(result);
  return result;
}

export function reportThrow<Result>(outcome: Pick<Outcome, 'fail'>, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    outcome.fail(error);
    throw error;
  }
}

export type Callback<Result = unknown> = (error: unknown, result: Result, ...more: never[]) => void;

/** As `bind`, for an error-first callback, whose answer `outcome` hears first. */
export function bindCallback<Result>(
  scope: Scope | undefined,
  outcome: Outcome<Result> | undefined,
  callback: Callback<Result>,
): Callback<Result> {
  return function (this: unknown, ...args) {
    if (args[0]) outcome?.fail(args[0]);
    else outcome?.succeed(args[1]);
    return runAsStackRoot(scope, callback, this, args);
  };
}
