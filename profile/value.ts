/**
 * A captured JavaScript value, as JSON. What JSON can say stays plain; the rest is a `Tagged`
 * object. An object may also carry `__class__` (its constructor's name) and `__omitted__` (how many
 * of its keys were cut).
 */
export type Value = null | boolean | number | string | Value[] | ValueObject;

export type ValueObject = { [key: string]: Value };

export type Tagged =
  | { __type__: 'undefined' }
  /** `NaN`, `Infinity`, `-Infinity` or `-0`. */
  | { __type__: 'number'; value: string }
  | { __type__: 'bigint'; value: string }
  /** ISO 8601 in UTC, or `Invalid Date`. `offset` is the server's minutes east of UTC, if not 0. */
  | { __type__: 'date'; value: string; offset?: number }
  /** Base64. `size` is the real size and `__omitted__` what was cut, both in bytes. */
  | { __type__: 'bytes'; value: string; size: number; __omitted__?: number }
  /** The start of a string that was cut. `size` and `__omitted__` count UTF-16 code units. */
  | { __type__: 'string'; value: string; size: number; __omitted__: number }
  | { __type__: 'map'; entries: [Value, Value][]; __omitted__?: number }
  | { __type__: 'set'; values: Value[]; __omitted__?: number }
  /** An object that has a key of its own named `__proto__`, or named like one of our marks. */
  | { __type__: 'object'; entries: [string, Value][]; __class__?: string; __omitted__?: number }
  /** The last item of an array that was cut. */
  | { __type__: 'more'; __omitted__: number }
  | { __type__: 'function' | 'symbol' | 'regexp'; value: string }
  /** A reference to an enclosing value; and two things that cannot be read without running code. */
  | { __type__: 'recursion' | 'getter' | 'proxy' }
  /** Dropped to keep the profile within its size limit. */
  | { __type__: 'shed'; __omitted__: 1 };

/** Stands in for a secret, as a whole string or inside one. */
export const MASKED = '[masked]';

export function isValueObject(value: unknown): value is ValueObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The value as a `Tagged`, if it is one. PHP's `{"__type__": "array"}` is not. */
export function asTagged(value: Value | undefined): Tagged | undefined {
  if (!isValueObject(value)) return undefined;
  const type = value['__type__'];
  return typeof type === 'string' && type !== 'array' ? (value as Tagged) : undefined;
}
