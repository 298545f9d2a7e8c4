/** Snapshots of the values that hold no others. */
import { isUtf8 } from 'node:buffer';
import { flatCopy } from '../../../profile/flat-copy.ts';
import { MASKED, type Value } from '../../../profile/value.ts';
import type { ValueBudget } from './budget.ts';
import { bytesOf, nameOf } from './inspect.ts';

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
      return { __type__: 'symbol', value: flatCopy(String(value).slice(0, 200)) };
    case 'function':
      return { __type__: 'function', value: nameOf(value) };
    default:
      return null;
  }
}

/** Without `whole`, the text is all there is, and the allowance bounds the search beyond `limit`. */
export function snapshotText(
  text: string,
  limit: number,
  budget: ValueBudget,
  whole?: { size: number; isSearchedWhole: boolean },
): Value {
  const kept = keptLength(text, limit);
  const size = whole?.size ?? text.length;
  const value = maskedStart(text, kept, budget, whole?.isSearchedWhole);
  return kept === size ? value : { __type__: 'string', value, size, __omitted__: size - kept };
}

/** For a field that must stay a string. */
export function snapshotString(text: string, budget: ValueBudget): string {
  const { stringBytes } = budget.settings.limits;
  const kept = keptLength(text, budget.bytesLeft > 0 ? stringBytes : Math.min(stringBytes, 200));
  const value = maskedStart(text, kept, budget);
  return kept === text.length ? value : `${value}… (${text.length} characters)`;
}

/** A copy of the first `length` characters. The rest is searched for secrets before it is cut off. */
export function maskedStart(
  text: string,
  length: number,
  budget: ValueBudget,
  isSearchedWhole = false,
): string {
  const { secrets } = budget;
  budget.bytesLeft -= length;
  if (length === text.length) return flatCopy(secrets.inText(text));
  const rest = text.length - length;
  const searched = isSearchedWhole ? rest : secrets.allowance.takeCharacters(rest);
  return flatCopy(secrets.inText(text.slice(0, length + searched), length));
}

/** A cut never falls between the two halves of a character. */
export function keptLength(text: string, limit: number): number {
  if (text.length <= limit) return text.length;
  const length = Math.floor(limit);
  const last = text.charCodeAt(length - 1);
  return last >= 0xd800 && last <= 0xdbff ? length - 1 : length;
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
  const { bytes, size } = bytesOf(source, Math.floor(limit));
  const kept = bytes.length;
  const { secrets } = budget;
  const more = kept < size && secrets.names ? secrets.allowance.takeCharacters(size - kept) : 0;
  if (namesSecret(more > 0 ? bytesOf(source, kept + more).bytes : bytes, budget)) return MASKED;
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
