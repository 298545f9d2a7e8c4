/** Records what an ORM's method did with its models. */
import { noteFault } from '../recording/contain.ts';
import { currentScope } from '../recording/context.ts';
import { type ModelUse, OpenModelCall, type ReadUses } from '../recording/entries/models.ts';
import { captureCallSite } from '../recording/origins/call-site.ts';
import { isPlainPromise, observePromise } from '../recording/outcome.ts';
import { ownValue } from '../recording/values/inspect.ts';
import { type Methods, patch } from '../runtime/patch.ts';

/** A model that a read gives, and those that it loads with it. */
export interface Loaded {
  model: string;
  /** By the property of a record that holds them. */
  related: [property: string, Loaded][];
  keyOf(record: never): ModelUse['key'];
}

/**
 * For a method that gives a promise, and runs under the ORM's mark. `describe` returns undefined for
 * a call that is about no model. Call this before `markCalls` where both patch one method.
 */
export function recordModels(
  owner: object,
  name: string,
  describe: (self: never, args: never) => ReadUses | undefined,
): void {
  const wrap = (method: Methods[string]): Methods[string] =>
    function (...args) {
      const scope = currentScope();
      let call: OpenModelCall | undefined;
      try {
        const readUses = scope && describe(this as never, args as never);
        if (readUses) call = new OpenModelCall(scope, scope.mark ?? captureCallSite(), readUses);
      } catch (error) {
        noteFault('A model', error);
      }
      const result = method.apply(this, args);
      return call && isPlainPromise(result) ? observePromise(result, call) : result;
    };
  patch(owner as Methods, name, wrap, 'models');
}

/** Counts the records of a read, which is a list, one record or none. It copies none of them. */
export function countLoaded({ model, related, keyOf }: Loaded, found: unknown): ModelUse[] {
  const records = (Array.isArray(found) ? found : found ? [found] : []) as object[];
  const key = records.length === 1 ? keyOf(records[0] as never) : undefined;
  const uses: ModelUse[] = [{ model, action: 'retrieved', count: records.length, key }];
  for (const [property, loaded] of related) {
    const inner = records.flatMap((record) => ownValue(record, property) ?? []);
    uses.push(...countLoaded(loaded, inner));
  }
  return uses;
}
