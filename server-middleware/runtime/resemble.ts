/** Makes a wrapper look like the function that it wraps, to any code that inspects functions. */
import { types } from 'node:util';

type Method = (...args: never[]) => unknown;

/** Every function has its own of these, and they cannot be replaced. */
const FIXED = new Set<PropertyKey>(['arguments', 'caller', 'prototype']);
const ASYNC_FUNCTION: unknown = Object.getPrototypeOf(async () => {});

/**
 * Gives `wrapper` the name, arity, properties and kind of `original`. Libraries choose between a
 * callback and a promise by a function's arity or by its `AsyncFunction` tag, and `util.promisify`
 * looks for a symbol.
 */
export function resemble<Wrapper extends Method>(wrapper: Wrapper, original: Method): Wrapper {
  for (const key of Reflect.ownKeys(original)) {
    const property = Object.getOwnPropertyDescriptor(original, key);
    if (property && !FIXED.has(key)) Object.defineProperty(wrapper, key, property);
  }
  const kind = Object.getPrototypeOf(original) as object | null;
  return kind === Function.prototype ? wrapper : (Object.setPrototypeOf(wrapper, kind) as Wrapper);
}

/**
 * `util.types.isAsyncFunction` is true only of a function that was written as async. One from Jest's
 * sandbox gets no such wrapper, whose promises would not be instances of the sandbox's `Promise`.
 */
export function asyncLike(wrapper: Method, original: Method): Method {
  const isAsync = Object.getPrototypeOf(original) === ASYNC_FUNCTION;
  if (!isAsync || !types.isAsyncFunction(original) || types.isAsyncFunction(wrapper))
    return wrapper;
  return async function (this: unknown, ...args) {
    return await wrapper.apply(this, args);
  };
}
