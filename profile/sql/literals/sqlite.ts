import { hexOf } from '../../values/bytes.ts';
import type { Value } from '../../value.ts';
import { jsonOf, readBound } from '../bound-value.ts';

const NOT_FINITE: Record<string, string> = {
  NaN: 'NULL',
  Infinity: '9e999',
  '-Infinity': '-9e999',
};

export function sqliteLiteral(value: Value): string {
  const bound = readBound(value);
  if (bound.type === 'boolean') return bound.value ? '1' : '0';
  if (bound.type === 'number') return NOT_FINITE[bound.text] ?? bound.text;
  // `sqlite3` is the one driver that takes a Date, and it binds the milliseconds.
  if (bound.type === 'date') return String(bound.epoch);
  // SQLite stops reading a statement at a NUL.
  if (bound.type === 'string' && bound.text.includes('\0')) {
    return `(${bound.text.split('\0').map(standardLiteral).join(' || char(0) || ')})`;
  }
  return standardLiteral(value);
}

/** For a database that we know nothing of. */
export function standardLiteral(value: Value): string {
  const bound = readBound(value);
  switch (bound.type) {
    case 'null':
      return 'NULL';
    case 'boolean':
      return bound.value ? 'TRUE' : 'FALSE';
    case 'number':
      return bound.text;
    case 'string':
      return `'${bound.text.replaceAll("'", "''")}'`;
    case 'bytes':
      return `X'${hexOf(bound.bytes)}'`;
    case 'date':
      return `'${bound.local.replace('T', ' ')}'`;
    default:
      return standardLiteral(jsonOf(value));
  }
}
