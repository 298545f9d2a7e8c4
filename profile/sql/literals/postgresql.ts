import { hexOf } from '../../bytes.ts';
import type { Value } from '../../value.ts';
import { type Bound, isFiniteText, jsonOf, readBound } from '../bound-value.ts';
import type { Place } from './place.ts';

const NUMERIC_TYPE = /^(?:(?:small|big)?int\d?|integer|numeric|decimal|real|double|float\d?)$/;

/** `pg` sends every value but bytes as text of no type, and a quoted literal is just that. */
export function postgresqlLiteral(value: Value, { cast }: Place): string {
  const bound = readBound(value);
  if (bound.type === 'null') return 'NULL';
  if (bound.type === 'bytes') return `'\\x${hexOf(bound.bytes)}'::bytea`;
  // Bare, they would have a type, and there is no cast from that to `jsonb` or `interval`.
  if (bound.type === 'boolean' && (!cast || cast.startsWith('bool'))) {
    return bound.value ? 'TRUE' : 'FALSE';
  }
  if (bound.type === 'number' && isFiniteText(bound.text)) {
    const readsTheSame = cast === 'text' && !bound.text.includes('e');
    if (!cast || NUMERIC_TYPE.test(cast) || readsTheSame) return bound.text;
  }
  return quote(textOf(bound, value));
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
