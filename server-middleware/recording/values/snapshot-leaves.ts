/** Snapshots of the values that hold no others. */
import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import { MASKED, type Value } from '../../../profile/value.ts';
import type { ValueBudget } from './budget.ts';
import { nameOf } from './inspect.ts';

const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;
/** Printing a BigInt takes more than linear time. */
const MAX_BIGINT = 1n << 32_768n;

export function snapshotPrimitive(value: unknown): Value {
  switch (typeof value) {
    case 'number':
      if (Object.is(value, -0)) return { __type__: 'number', value: '-0' };
      return Number.isFinite(value) ? value : { __type__: 'number', value: String(value) };
    case 'boolean':
      return value;
    case 'bigint':
      if (value > MAX_BIGINT || value < -MAX_BIGINT) return { __type__: 'shed', __omitted__: 1 };
      return { __type__: 'bigint', value: String(value) };
    case 'undefined':
      return { __type__: 'undefined' };
    case 'symbol':
      return { __type__: 'symbol', value: String(value).slice(0, 200) };
    case 'function':
      return { __type__: 'function', value: nameOf(value) };
    default:
      return null;
  }
}

/** `size` is the length of the whole, when `text` is only its start. */
export function snapshotText(
  text: string,
  limit: number,
  budget: ValueBudget,
  size: number = text.length,
): Value {
  const kept = cut(text, limit);
  budget.bytesLeft -= kept.length;
  const value = budget.secrets.inText(kept);
  return kept.length === size
    ? value
    : { __type__: 'string', value, size, __omitted__: size - kept.length };
}

/** For a field that must stay a string. */
export function snapshotString(text: string, budget: ValueBudget): string {
  const kept = cut(text, budget.bytesLeft > 0 ? budget.settings.limits.stringBytes : 200);
  budget.bytesLeft -= kept.length;
  const value = budget.secrets.inText(kept);
  return kept === text ? value : `${value}… (${text.length} characters)`;
}

export function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const last = text.charCodeAt(limit - 1);
  const splitsPair = last >= 0xd800 && last <= 0xdbff;
  // Copied, because a slice keeps the whole of its parent in memory.
  return Buffer.from(text.slice(0, splitsPair ? limit - 1 : limit), 'utf16le').toString('utf16le');
}

export function snapshotDate(date: Date): Value {
  if (Number.isNaN(Date.prototype.getTime.call(date))) {
    return { __type__: 'date', value: 'Invalid Date' };
  }
  const value = Date.prototype.toISOString.call(date);
  const offset = -Date.prototype.getTimezoneOffset.call(date);
  return offset ? { __type__: 'date', value, offset } : { __type__: 'date', value };
}

export function snapshotBytes(
  source: ArrayBufferView | ArrayBufferLike,
  limit: number,
  budget: ValueBudget,
): Value {
  const view = ArrayBuffer.isView(source) ? source : new Uint8Array(source);
  const getters = types.isDataView(view) ? DataView.prototype : TYPED_ARRAY;
  const size = Reflect.get(getters, 'byteLength', view) as number;
  const kept = Math.min(size, limit);
  const buffer = Reflect.get(getters, 'buffer', view) as ArrayBuffer;
  const offset = Reflect.get(getters, 'byteOffset', view) as number;
  const bytes = kept > 0 ? Buffer.from(buffer, offset, kept) : Buffer.alloc(0);
  if (namesSecret(bytes, budget)) return MASKED;
  const value = bytes.toString('base64');
  budget.bytesLeft -= value.length;
  return kept === size
    ? { __type__: 'bytes', value, size }
    : { __type__: 'bytes', value, size, __omitted__: size - kept };
}

/** Bytes may be text such as JSON. Without its zero bytes, UTF-16 reads as ASCII does. */
function namesSecret(bytes: Buffer, { secrets }: ValueBudget): boolean {
  if (!secrets.names) return false;
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replaceAll('\0', '');
  return secrets.inText(text) !== text;
}
