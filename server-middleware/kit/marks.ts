/**
 * An ORM reaches its driver later, on a stack that no longer has the user's code. So the call site is
 * captured at the ORM's public method, and the scope carries it to the driver as a *mark*.
 */
import { contain, noteFault } from '../recording/contain.ts';
import { currentScope, runInScope, type Scope, withMark } from '../recording/context.ts';
import { type CallSite, captureCallSite, Probe } from '../recording/origins/call-site.ts';
import { type Methods, methodsLike, patch } from '../runtime/patch.ts';
import { withSecondLook } from './calls.ts';

interface Marking {
  modelOf?: (self: never, args: unknown[]) => unknown;
  /** The method calls a function of the user's, as a transaction does. */
  enclosesUserCode?: boolean;
  /** A library may call the method with no frame of the user's, who awaits its promise all the same. */
  looksAgain?: boolean;
}

/** The marked call that is running right now, and its `this`. */
let runningMark: CallSite | undefined;
let runningOn: unknown;

/** Marks the calls of the owner's own methods whose names match. */
export function markCalls(owner: object, names: RegExp, marking: Marking = {}): void {
  const { modelOf, enclosesUserCode = false, looksAgain } = marking;
  for (const name of methodsLike(owner, names)) {
    const probe = new Probe();
    patch(owner as Methods, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        // One public method often calls another, as `findOne` calls `findAll`.
        const isNested = runningOn === this && runningMark === scope?.mark;
        if (!scope || (isNested && !runningMark?.enclosesUserCode)) return method.apply(this, args);

        const mark = probe.site(new probe.Stack(), scope.mark);
        mark.enclosesUserCode = enclosesUserCode;
        const model = modelOf && contain('A model', () => modelOf(this as never, args));
        if (typeof model === 'string') mark.ownModel = model;
        const [outerMark, outerOn] = [runningMark, runningOn];
        [runningMark, runningOn] = [mark, this];
        try {
          const result = runInScope(withMark(scope, mark), method, this, args);
          return looksAgain ? withSecondLook(mark, result) : result;
        } finally {
          [runningMark, runningOn] = [outerMark, outerOn];
        }
      };
    });
  }
}

/**
 * A query builder runs when it is awaited, perhaps far from where the user wrote it. This hands
 * `keep` the site of each call that builds one, to be passed to `runWithMark` when it runs.
 */
export function markBuilding(
  owner: object,
  name: string,
  keep: (mark: CallSite, self: never, result: never) => void,
): void {
  const probe = new Probe();
  patch(owner as Methods, name, (method) => {
    return function (...args) {
      const result = method.apply(this, args);
      const scope = currentScope();
      try {
        if (scope) keep(probe.site(new probe.Stack(), scope.mark), this as never, result as never);
      } catch (error) {
        noteFault('A query', error);
      }
      return result;
    };
  });
}

export function runWithMark<This, Args extends unknown[], Result>(
  mark: CallSite | undefined,
  work: (this: This, ...args: Args) => Result,
  self: This,
  args: Args,
): Result {
  const scope = mark && currentScope();
  return scope ? runInScope(withMark(scope, mark), work, self, args) : work.apply(self, args);
}

/** The running scope with the running call as its mark, for a callback that a library keeps for later. */
export function markedScope(): Scope | undefined {
  const scope = currentScope();
  return scope && withMark(scope, captureCallSite(scope.mark));
}
