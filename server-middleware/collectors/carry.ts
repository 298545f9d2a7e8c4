/** For libraries that reach their driver later: the user's line is taken at the door, and carried. */
import { contain } from '../recording/contain.ts';
import { currentScope, type Scope, runInScope } from '../recording/context.ts';
import { type CallSite, callerIn } from '../recording/origins/call-site.ts';
import { type Methods, patch } from '../runtime/patch.ts';

interface Carry {
  modelOf?: (self: never, args: unknown[]) => unknown;
  /** The method calls the user's function, as a transaction does. */
  enclosesUserCode?: boolean;
}

/** Patches the owner's own methods whose names match. */
export function carryCaller(owner: object, names: RegExp, carry: Carry = {}): void {
  const matching = Object.getOwnPropertyNames(owner).filter((name) => names.test(name));
  if (matching.length === 0) throw new TypeError(`it has no method like ${names}`);
  for (const name of matching) {
    patch(owner as Methods, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        const caller = scope && contain('A call', () => describe(scope, carry, this, args));
        return carrying(scope, caller, () => method.apply(this, args));
      };
    });
  }
}

export function carrying<Result>(
  scope: Scope | undefined,
  caller: CallSite | undefined,
  work: () => Result,
): Result {
  return scope && caller && caller !== scope.caller ? runInScope({ ...scope, caller }, work) : work();
}

function describe(scope: Scope, carry: Carry, self: unknown, args: unknown[]): CallSite {
  const caller = callerIn(scope);
  if (caller === scope.caller) return caller;
  const model = carry.modelOf?.(self as never, args);
  if (typeof model === 'string') caller.model = model;
  caller.enclosesUserCode = carry.enclosesUserCode ?? false;
  return caller;
}
