/**
 * Captures stacks through the `Error` of a V8 context of our own. The app's `Error` is never touched,
 * so it may be frozen, or have a `prepareStackTrace` that another package owns.
 */
/** V8 has noted the frames. It makes objects of them only when `stack` is read. */
export interface Stack {
  stack?: unknown;
}

export type StackTop = (...args: never[]) => unknown;

interface Realm {
  Error: ErrorConstructor;
  /** Node formats a stack by the `Error` of the context in which its holder was made. */
  Holder: new () => Stack;
}

let realm: Realm | undefined;

function createRealm(): Realm {
  const vm = process.getBuiltinModule('node:vm');
  const source = 'Error.prepareStackTrace = (_, frames) => frames; ({ Error, Holder: class {} })';
  return vm.runInContext(source, vm.createContext(vm.constants.DONT_CONTEXTIFY)) as Realm;
}

/** Notes at most `depth` frames, beginning with the caller of `top`. Never throws. */
export function captureStack(top: StackTop, depth: number): Stack {
  try {
    realm ??= createRealm();
    const holder = new realm.Holder();
    realm.Error.stackTraceLimit = depth;
    realm.Error.captureStackTrace(holder, top);
    return holder;
  } catch {
    // The call stack is full.
    return {};
  }
}

/** Innermost first. V8 gives none while it is formatting another stack. */
export function framesOf({ stack }: Stack): NodeJS.CallSite[] {
  return Array.isArray(stack) ? (stack as NodeJS.CallSite[]) : [];
}
