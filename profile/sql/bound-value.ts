/** Reads a snapshot of a bound value back into what the driver was given. */
import { bytesOf } from '../values/bytes.ts';
import { asTagged, isValueObject, type Value } from '../value.ts';

export type Bound =
  | { type: 'null' }
  | { type: 'boolean'; value: boolean }
  /** As JavaScript prints it, so also `NaN` and `Infinity`. A BigInt is one too. */
  | { type: 'number'; text: string }
  | { type: 'string'; text: string }
  | { type: 'bytes'; bytes: number[] }
  /** `local` is the server's wall clock, in ISO 8601 with no zone. */
  | { type: 'date'; local: string; offset: number; epoch: number }
  | { type: 'array'; items: Value[] }
  | { type: 'object'; entries: [string, Value][] };

export function readBound(value: Value): Bound {
  if (value === null) return { type: 'null' };
  if (typeof value === 'boolean') return { type: 'boolean', value };
  if (typeof value === 'number') return { type: 'number', text: String(value) };
  if (typeof value === 'string') return { type: 'string', text: value };
  if (Array.isArray(value)) {
    return { type: 'array', items: value.filter((item) => asTagged(item)?.__type__ !== 'more') };
  }

  const tagged = asTagged(value);
  switch (tagged?.__type__) {
    case undefined:
      return { type: 'object', entries: Object.entries(value).filter(([key]) => !isMark(key)) };
    case 'object':
      return { type: 'object', entries: tagged.entries };
    case 'map':
    case 'set':
    case 'regexp':
      return { type: 'object', entries: [] };
    case 'number':
    case 'bigint':
      return { type: 'number', text: tagged.value === '-0' ? '0' : tagged.value };
    case 'string':
      return { type: 'string', text: tagged.value };
    case 'bytes':
      return { type: 'bytes', bytes: bytesOf(tagged.value) };
    case 'date':
      return readDate(Date.parse(tagged.value), tagged.offset ?? 0);
    default:
      return { type: 'null' };
  }
}

/** What `JSON.stringify` gave for the original. */
export function jsonOf(value: Value): string {
  const bound = readBound(value);
  switch (bound.type) {
    case 'null':
      return 'null';
    case 'boolean':
      return String(bound.value);
    case 'number':
      return isFiniteText(bound.text) ? bound.text : 'null';
    case 'string':
      return JSON.stringify(bound.text);
    case 'bytes':
      return JSON.stringify({ type: 'Buffer', data: bound.bytes });
    case 'date':
      return JSON.stringify(new Date(bound.epoch));
    case 'array':
      return `[${bound.items.map(jsonOf).join(',')}]`;
    case 'object': {
      const kept = bound.entries.filter(([, item]) => asTagged(item)?.__type__ !== 'undefined');
      return `{${kept.map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item)}`).join(',')}}`;
    }
  }
}

/** A driver may have called an instance's own `toJSON` or the like, which a snapshot never runs. */
export function hasInstance(value: Value): boolean {
  if (Array.isArray(value)) return value.some(hasInstance);
  if (!isValueObject(value)) return false;
  const type = asTagged(value)?.__type__;
  if (type && type !== 'object') return type === 'map' || type === 'set';
  return '__class__' in value || Object.values(value).some(hasInstance);
}

/** The value with its dates as they read in a zone, given in minutes east of UTC. */
export function inZone(value: Value, offset: number): Value {
  if (Array.isArray(value)) return value.map((item) => inZone(item, offset));
  if (!isValueObject(value)) return value;
  const type = asTagged(value)?.__type__;
  if (type) return type === 'date' ? { ...value, offset } : value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, inZone(item, offset)]),
  );
}

export function isFiniteText(text: string): boolean {
  return /^-?\d/.test(text);
}

function readDate(epoch: number, offset: number): Bound {
  const local = new Date(epoch + offset * 60_000);
  if (Number.isNaN(local.getTime())) return { type: 'null' };
  return { type: 'date', local: local.toISOString().slice(0, -1), offset, epoch };
}

function isMark(key: string): boolean {
  return key === '__class__' || key === '__omitted__';
}
