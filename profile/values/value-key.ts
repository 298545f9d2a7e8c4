import { isValueObject, MASKED, type Value } from '../value.ts';

const UNREADABLE = new Set<unknown>(['function', 'symbol', 'recursion', 'getter', 'proxy']);

/** Whether a snapshot tells the whole value: nothing in it was masked, cut or out of reach. */
export function isWhole(value: Value | undefined): boolean {
  if (typeof value === 'string') return !value.includes(MASKED);
  if (Array.isArray(value)) return value.every(isWhole);
  if (!isValueObject(value)) return true;
  if (value['__omitted__'] || UNREADABLE.has(value['__type__'])) return false;
  return Object.values(value).every(isWhole);
}

/** Equal for equal values, whatever the order of their keys. Null when that cannot be told. */
export function keyOf(value: Value | undefined): string | null {
  if (!isWhole(value)) return null;
  // A replacer makes `stringify` several times slower, and most lists of values need none.
  const isFlat = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  return JSON.stringify(value ?? null, isFlat ? undefined : withSortedKeys);
}

function withSortedKeys(_: string, value: Value): Value {
  if (!isValueObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
