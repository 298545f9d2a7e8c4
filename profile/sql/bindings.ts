import type { Dialect } from '../profile.ts';
import type { Value } from '../value.ts';
import { readBound } from './bound-value.ts';

/** Gives a function that is called with each placeholder in turn, and answers with its value. */
export function binder(
  bindings: Value | undefined,
  dialect: Dialect | undefined,
): (placeholder: string) => Value | undefined {
  const { positional, named } = split(bindings, dialect);
  const positions = new Map<string, number>();
  let highest = 0;

  return (placeholder) => {
    const name = placeholder.slice(1);
    if (placeholder === '?' || placeholder === '??') {
      highest++;
      return highest <= positional.length ? positional[highest - 1] : named.get(String(highest));
    }
    for (const key of [placeholder, name]) if (named.has(key)) return named.get(key);

    // In SQLite `$2` is a name like any other, and takes the next free position.
    const isNumbered = /^\d+$/.test(name) && (dialect !== 'sqlite' || placeholder[0] === '?');
    if (dialect === 'mysql') return isNumbered ? positional[Number(name)] : positional[highest++];
    const position = isNumbered ? Number(name) : (positions.get(placeholder) ?? highest + 1);
    positions.set(placeholder, position);
    highest = Math.max(highest, position);
    return positional[position - 1];
  };
}

function split(
  bindings: Value | undefined,
  dialect: Dialect | undefined,
): { positional: Value[]; named: Map<string, Value> } {
  const bound = readBound(bindings ?? []);
  if (bound.type === 'object') {
    // To `mysql2`, a lone object is either the names or the one value, as in `set ?`.
    const positional = dialect === 'mysql' ? [bindings ?? null] : [];
    return { positional, named: new Map(bound.entries) };
  }
  const items = bound.type === 'array' ? bound.items : [bindings ?? null];
  if (dialect !== 'sqlite') return { positional: items, named: new Map() };

  // SQLite's drivers take values, arrays of values and one object of names, side by side.
  const positional: Value[] = [];
  let named = new Map<string, Value>();
  for (const item of items.flat()) {
    const read = readBound(item);
    if (read.type === 'object') named = new Map(read.entries);
    else positional.push(item);
  }
  return { positional, named };
}
