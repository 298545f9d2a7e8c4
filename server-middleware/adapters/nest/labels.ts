import { definitionOf, functionName, type Label, labelStep } from '../../adapter-kit.ts';

/** Nest gives a random name to the classes that it makes for mixins and for functions. */
const GENERATED_NAME = /^(?:[\da-f-]{20,}|Object|)$/;

/** Labels a controller's method, as in `BooksController.show`. */
export function labelHandler(controller: object, method: object): Label {
  const owner = userClassOf(controller);
  const name = [owner && functionName(owner), functionName(method)].filter(Boolean).join('.');
  return { name, place: definitionOf(method).place };
}

/** Labels a middleware, guard, interceptor or pipe by its class. One with none goes by its function. */
export function labelProvider(provider: object, methodName: string): Label {
  const owner = userClassOf(provider);
  const method = (owner?.prototype[methodName] ?? Reflect.get(provider, methodName)) as object;
  return owner
    ? { name: functionName(owner), place: definitionOf(method).place }
    : { ...labelStep(method), hasOwnBars: false };
}

function userClassOf(instance: object): { prototype: Record<string, unknown> } | undefined {
  let owner: unknown = instance.constructor;
  while (typeof owner === 'function' && GENERATED_NAME.test(functionName(owner))) {
    owner = Object.getPrototypeOf(owner);
  }
  return typeof owner === 'function' ? owner : undefined;
}
