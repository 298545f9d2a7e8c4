/** Looks at the app's objects without setting off a getter or a proxy's trap. */
import { types } from 'node:util';
import { flatCopy } from '../../../profile/flat-copy.ts';

const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;
const MAX_LABEL = 500;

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
  return typeof name === 'string' ? flatCopy(name.slice(0, 200)) : '';
}

/** A text for whatever the app passed as a name. */
export function labelOf(value: unknown): string {
  if (typeof value === 'function') return nameOf(value);
  const isObject = typeof value === 'object' && value !== null;
  const text = isObject ? '[object]' : String(value);
  return flatCopy(text.length > MAX_LABEL ? `${text.slice(0, MAX_LABEL)}…` : text);
}

/** A view of the first `limit` bytes, and the size of the whole. */
export function bytesOf(
  source: ArrayBufferView | ArrayBufferLike,
  limit: number,
): { bytes: Buffer; size: number } {
  const view = ArrayBuffer.isView(source) ? source : new Uint8Array(source);
  const getters = types.isDataView(view) ? DataView.prototype : TYPED_ARRAY;
  const size = Reflect.get(getters, 'byteLength', view) as number;
  const kept = Math.min(size, limit);
  const buffer = Reflect.get(getters, 'buffer', view) as ArrayBuffer;
  const offset = Reflect.get(getters, 'byteOffset', view) as number;
  return { bytes: kept > 0 ? Buffer.from(buffer, offset, kept) : Buffer.alloc(0), size };
}

export function isError(value: unknown): value is Error {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  return types.isNativeError(value) || value instanceof Error;
}
