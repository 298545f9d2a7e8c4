/**
 * Stacks are errors of a V8 context of our own. The app's `Error` is never touched, so it may be
 * frozen, or have a `prepareStackTrace` that another package owns.
 */
import { HOST } from '../../runtime/host.ts';
import { evaluateInOwnRealm } from '../../runtime/own-realm.ts';

/** V8 has noted the frames. It makes objects of them only when `stack` is read. */
export interface Stack {
  stack?: unknown;
}

export type StackClass = new () => Stack;

const IS_BUN = HOST === 'Bun';

let OwnError: ErrorConstructor | undefined;

function createErrorClass(): ErrorConstructor {
  return evaluateInOwnRealm('Error.prepareStackTrace = (_, frames) => frames; Error');
}

/**
 * Returns the class whose next instance notes `depth` frames beyond the one that makes it. V8 pays
 * dearly for each optimised frame that it passes, so a hook makes the instance in its own body. That
 * costs about half as much as a call of a helper that uses `captureStackTrace`.
 */
export function stackClass(depth: number): StackClass {
  OwnError ??= createErrorClass();
  OwnError.stackTraceLimit = depth + (IS_BUN ? 2 : 1);
  return IS_BUN ? StackReadAtOnce : OwnError;
}

/** Bun's garbage collector takes the frames of an error whose `stack` has not been read. */
class StackReadAtOnce {
  stack: unknown;

  constructor() {
    const stack: unknown = OwnError && new OwnError().stack;
    this.stack = Array.isArray(stack) ? stack.slice(1) : undefined;
  }
}

/** Innermost first. V8 gives none while it is formatting another stack. */
export function framesOf({ stack }: Stack): NodeJS.CallSite[] {
  return Array.isArray(stack) ? (stack as NodeJS.CallSite[]).slice(1) : [];
}
