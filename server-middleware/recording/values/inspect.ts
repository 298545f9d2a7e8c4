/** Looks at the app's objects without setting off a getter or a proxy's trap. */
import { types } from 'node:util';

/** Stands in for a property that only its getter could tell. */
export const UNREADABLE: object = Object.freeze({});

export function ownValue(object: object, key: PropertyKey): unknown {
  const property = Object.getOwnPropertyDescriptor(object, key);
  return property?.get ? UNREADABLE : property?.value;
}

/** The name of the object's class; undefined for a plain object. */
export function classOf(object: object): string | undefined {
  let prototype = Object.getPrototypeOf(object) as object | null;
  if (prototype === Object.prototype) return undefined;
  for (; prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
    if (types.isProxy(prototype)) return 'Object';
    const constructor = ownValue(prototype, 'constructor');
    const name = typeof constructor === 'function' ? nameOf(constructor) : '';
    if (name) return name === 'Object' ? undefined : name;
  }
  return undefined;
}

export function nameOf(fn: object): string {
  const name = types.isProxy(fn) ? '' : ownValue(fn, 'name');
  return typeof name === 'string' ? name.slice(0, 200) : '';
}

/** A text for whatever the app passed as a name. */
export function labelOf(value: unknown): string {
  if (typeof value === 'function') return nameOf(value);
  const isObject = typeof value === 'object' && value !== null;
  return isObject ? '[object]' : String(value).slice(0, 500);
}

export function isError(value: unknown): value is Error {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  return types.isNativeError(value) || value instanceof Error;
}
