/**
 * Carries a Mongoose model's name to the driver. The mark cannot: the queries of `populate` have the
 * line of the outer query, and a model of their own.
 */
import { type CallSite, currentScope, runInScope, type Scope } from '../../kit.ts';

export interface Model {
  modelName: string;
  collection?: { collectionName?: string };
}

interface ModelScope extends Scope {
  model?: Model | undefined;
  /** Of the outermost call of Mongoose. */
  callId?: number;
}

const callIds = new WeakMap<CallSite, number>();
let calls = 0;

/** Equal for the queries of one `populate` or one `bulkWrite`. */
export function callIdIn({ callId, mark }: ModelScope): number | undefined {
  if (callId || !mark) return callId;
  if (!callIds.has(mark)) callIds.set(mark, ++calls);
  return callIds.get(mark);
}

export function currentModel(): Model | undefined {
  return (currentScope() as ModelScope | undefined)?.model;
}

/** A hook of the model may use another collection directly, and that query has no model. */
export function modelNameIn({ model }: ModelScope, collection: unknown): string | null {
  return model && model.collection?.collectionName === collection ? model.modelName : null;
}

export function runForModel<This>(
  model: Model | undefined,
  mark: CallSite | undefined,
  method: (this: This, ...args: unknown[]) => unknown,
  self: This,
  args: unknown[],
): unknown {
  const scope: ModelScope | undefined = currentScope();
  if (!scope) return method.apply(self, args);
  const callId = scope.callId ?? ++calls;
  const inner: ModelScope = { ...scope, mark: mark ?? scope.mark, model, callId };
  return runInScope(inner, method, self, args);
}
