import { hexOf } from '../../values/bytes.ts';
import type { Value } from '../../value.ts';
import { jsonOf, readBound } from '../bound-value.ts';
import type { Slot } from './slot.ts';

const ESCAPES: Record<string, string> = {
  '\0': '\\0',
  '\n': '\\n',
  '\r': '\\r',
  '\x1a': '\\Z',
  '\\': '\\\\',
  "'": "''",
};

/** As `mysql2` does: `execute` sends arrays and objects as JSON, and `query` spells them out. */
export function mysqlLiteral(value: Value, slot: Slot): string {
  if (slot.placeholder === '??') return names(value);
  const bound = readBound(value);
  if (isJson(slot) && (bound.type === 'array' || bound.type === 'object')) {
    return quote(jsonOf(value));
  }
  if (bound.type === 'object' && isAssignment(slot)) {
    return bound.entries.map(([key, item]) => `${names(key)} = ${plain(item)}`).join(', ');
  }
  return plain(value);
}

/** Outside `SET ?`, an object becomes `[object Object]`, JSON or assignments, by the driver's version. */
export function isWrittenByVersion(value: Value, slot: Slot): boolean {
  if (isJson(slot) || slot.placeholder === '??') return false;
  const bound = readBound(value);
  const parts =
    bound.type === 'object' && isAssignment(slot) ? bound.entries.map(([, item]) => item) : [value];
  return parts.some(hasObject);
}

function hasObject(value: Value): boolean {
  const bound = readBound(value);
  return bound.type === 'array' ? bound.items.some(hasObject) : bound.type === 'object';
}

function isJson({ prepared, type }: Slot): boolean {
  return prepared || type === 'json';
}

function isAssignment({ previous }: Slot): boolean {
  return previous === 'set' || previous === 'update';
}

function plain(value: Value): string {
  const bound = readBound(value);
  switch (bound.type) {
    case 'null':
      return 'NULL';
    case 'boolean':
      return bound.value ? 'TRUE' : 'FALSE';
    case 'number':
      return bound.text;
    case 'string':
      return quote(bound.text);
    case 'bytes':
      return `X'${hexOf(bound.bytes)}'`;
    case 'date':
      return quote(bound.local.replace('T', ' '));
    case 'array':
      return bound.items
        .map((item) => (Array.isArray(item) ? `(${plain(item)})` : plain(item)))
        .join(', ');
    case 'object':
      return quote('[object Object]');
  }
}

function names(value: Value): string {
  if (Array.isArray(value)) return value.map(names).join(', ');
  const text = typeof value === 'string' ? value : jsonOf(value);
  return `\`${text.replaceAll('`', '``').replaceAll('.', '`.`')}\``;
}

function quote(text: string): string {
  return `'${Array.from(text, (character) => ESCAPES[character] ?? character).join('')}'`;
}
