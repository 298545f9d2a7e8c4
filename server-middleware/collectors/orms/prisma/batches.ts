/**
 * The client gathers a tick's `findUnique` calls, and the operations of transactions, in a loader.
 * That sends them all in the context of the first, whichever requests they are from.
 */
import {
  classInClosure,
  currentScope,
  type Methods,
  patch,
  realTimers,
  runInScope,
  type Scope,
  shareQueries,
} from '../../../kit.ts';

interface Loader {
  options: Pick<Methods, 'singleLoader' | 'batchLoader'>;
  request(this: Loader, operation: object): unknown;
}

const scopes = new WeakMap<object, Scope | undefined>();
let isLoaderHooked = false;

/** The loader's class is not exported. `exported` is any function of the runtime, which can see it. */
export function watchLoaders(exported: object): void {
  const prototype = classInClosure(exported, 'dispatchBatches') as Loader | undefined;
  if (!prototype) return;
  isLoaderHooked = true;
  patch(prototype, 'request', (request) => {
    return function (operation) {
      scopes.set(operation, currentScope());
      patch(this.options, 'singleLoader', (load) => inScopeOf(load, (given) => [given as object]));
      patch(this.options, 'batchLoader', (load) => inScopeOf(load, (given) => given as object[]));
      return request.call(this, operation);
    };
  });
}

function inScopeOf(load: Methods[string], listOf: (given: unknown) => object[]): Methods[string] {
  return function (...args) {
    const [first, ...others] = listOf(args[0]).flatMap((operation) => scopes.get(operation) ?? []);
    if (first) for (const other of others) runTogether(first, other);
    return runInScope(first, load, this, args);
  };
}

/** A query of a batch may be that of any of its operations, so it has a model only if they all agree. */
function runTogether(first: Scope, other: Scope): void {
  if (first.mark && first.mark.ownModel !== other.mark?.ownModel) first.mark.ownModel = null;
  shareQueries(first, other);
}

let firstOfTick: Scope | undefined;

/** With no inspector the loader cannot be found. All `findUnique` calls of a tick then count as one batch. */
export function joinBatch(scope: Scope): void {
  if (isLoaderHooked) return;
  if (firstOfTick) return runTogether(firstOfTick, scope);
  firstOfTick = scope;
  realTimers.nextTick(() => (firstOfTick = undefined));
}
