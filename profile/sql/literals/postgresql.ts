import { hexOf } from '../../values/bytes.ts';
import type { Value } from '../../value.ts';
import { type Bound, isFiniteText, jsonOf, readBound } from '../bound-value.ts';
import type { Slot } from './slot.ts';

const NUMERIC_TYPE = /^(?:(?:small|big)?int\d?|integer|numeric|decimal|real|double|float\d?)$/;
/** A profile may come from a file, so nothing else of a type is written into a statement. */
const TYPE_NAME = /^[a-z]+$/;

/** `pg` sends every value but bytes as text of no type, and a quoted literal is just that. */
export function postgresqlLiteral(value: Value, { cast, previous, type, isUtc }: Slot): string {
  const bound = readBound(value);
  if (bound.type === 'null') return 'NULL';
  if (bound.type === 'bytes') return `'\\x${hexOf(bound.bytes)}'::bytea`;
  const asText = bound.type === 'date' && isUtc ? `${bound.local}Z` : textOf(bound, value);
  const text = type?.startsWith('json') ? jsonOf(value) : asText;
  if (type && type !== cast && TYPE_NAME.test(type)) return `${quote(text)}::${type}`;
  // Written bare, a number has a type, and PostgreSQL would not compare it with a text column.
  const isNumeric = cast ? NUMERIC_TYPE.test(cast) : previous === 'limit' || previous === 'offset';
  return bound.type === 'number' && isNumeric && isFiniteText(text) ? text : quote(text);
}

function textOf(bound: Bound, value: Value): string {
  switch (bound.type) {
    case 'null':
      return 'NULL';
    case 'boolean':
      return String(bound.value);
    case 'number':
    case 'string':
      return bound.text;
    case 'bytes':
      return `\\x${hexOf(bound.bytes)}`;
    case 'date':
      return timestamp(bound.local, bound.offset);
    case 'array':
      return `{${bound.items.map(arrayItem).join(',')}}`;
    case 'object':
      return jsonOf(value);
  }
}

function arrayItem(value: Value): string {
  const bound = readBound(value);
  const text = textOf(bound, value);
  if (['null', 'array', 'number', 'boolean'].includes(bound.type)) return text;
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

function timestamp(local: string, offset: number): string {
  const [, digits = '', rest = ''] = /^([+-]?\d+)(.*)$/.exec(local) ?? [];
  const year = Number(digits);
  const pad = (number: number, width = 2): string =>
    String(Math.trunc(Math.abs(number))).padStart(width, '0');
  const zone = `${offset < 0 ? '-' : '+'}${pad(offset / 60)}:${pad(offset % 60)}`;
  return year > 0 ? `${pad(year, 4)}${rest}${zone}` : `${pad(1 - year, 4)}${rest}${zone} BC`;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
