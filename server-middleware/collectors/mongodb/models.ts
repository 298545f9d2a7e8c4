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
  const scope = currentScope();
  if (!scope) return method.apply(self, args);
  const inner: ModelScope = { ...scope, mark: mark ?? scope.mark, model };
  return runInScope(inner, method, self, args);
}
