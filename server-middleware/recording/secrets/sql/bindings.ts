/** Masks the bindings of a statement that names a secret column. */
import type { Dialect } from '../../../../profile/profile.ts';
import { binder } from '../../../../profile/sql/bindings.ts';
import { asTagged, isValueObject, MASKED, type Value } from '../../../../profile/value.ts';
import { UNKNOWN_NAME, type Secrecy, TOKEN } from '../names.ts';
import type { Secrets } from '../secrets.ts';
import { commonOwner, type ValueColumn } from './owners.ts';

export interface Placeholders {
  /** Each placeholder's text and column, in the statement's order. */
  list: [string, ValueColumn][];
  dialect: Dialect | undefined;
}

/** Short numbers are flags, lengths and ids. Only a code that people type, such as a CVV, is as short. */
export function isSecretNumber(digits: string, secrecy: Secrecy): boolean {
  if (/^0x/i.test(digits)) return true;
  const shortest = secrecy === TOKEN ? 6 : secrecy === UNKNOWN_NAME ? 4 : 3;
  return !secrecy.isTextOnly && digits.length >= shortest;
}

/** For a statement that is run once for each row of `bindings`. */
export function maskRows(bindings: Value, placeholders: Placeholders, secrets: Secrets): Value {
  const isRow = (row: Value): boolean => typeof row === 'object' && row !== null;
  if (!Array.isArray(bindings)) return maskBound(bindings, placeholders, secrets);
  // A statement with one placeholder may be given its rows' values without a list around each.
  if (placeholders.list.length > 1 && !bindings.every(isRow)) {
    return maskBound(bindings, placeholders, secrets);
  }
  return bindings.map((row) => maskBound(row, placeholders, secrets));
}

/** Whether these are rows, since there is not one of them for each placeholder but one in each. */
export function areRows(bindings: Value, { list }: Placeholders): boolean {
  if (!Array.isArray(bindings) || bindings.length === list.length) return false;
  return bindings.every((row) => Array.isArray(row) && row.length === list.length);
}

export function maskBound(bindings: Value, placeholders: Placeholders, secrets: Secrets): Value {
  const { list, dialect } = placeholders;
  // With each binding replaced by its index, the binder tells which one a placeholder takes.
  const valueColumns: ValueColumn[][] = [];
  const indexOf = binder(
    mapBindings(bindings, dialect, () => valueColumns.push([]) - 1),
    dialect,
  );
  for (const [text, column] of list) {
    const index = indexOf(text);
    if (typeof index === 'number') valueColumns[index]?.push(column);
    // To `mysql2`, a lone object may be the one value, as in `set ?`.
    else if (isValueObject(index))
      for (const field of valueColumns) field.push(column === 'fields' ? 'ordinary' : column);
  }

  let next = 0;
  return mapBindings(bindings, dialect, (value) => {
    const found = valueColumns[next++] ?? [];
    // A binding has no placeholder when the statement was cut before it.
    if (found.length === 0) return maskValue(value, UNKNOWN_NAME, secrets);
    return (
      found.map((column) => maskValue(value, column, secrets)).find((masked) => masked !== value) ??
      value
    );
  });
}

/** SQLite's drivers take values, lists of values and objects of names side by side. */
function mapBindings(
  bindings: Value,
  dialect: Dialect | undefined,
  change: (value: Value) => Value,
): Value {
  const inner = (value: Value): Value =>
    dialect === 'sqlite' ? mapBindings(value, undefined, change) : change(value);
  if (Array.isArray(bindings)) return bindings.map(inner);
  if (!isValueObject(bindings) || asTagged(bindings)) return change(bindings);
  const entries = Object.entries(bindings).map(([name, value]) => [
    name,
    /^__\w+__$/.test(name) ? value : change(value),
  ]);
  return Object.fromEntries(entries) as Value;
}

function maskValue(value: Value, column: ValueColumn, secrets: Secrets): Value {
  if (column === 'ordinary') return value;
  if (Array.isArray(column)) {
    if (!Array.isArray(value)) return maskValue(value, commonOwner(column), secrets);
    const isRow = value.length === column.length && !value.every(Array.isArray);
    return value.map((item, at) => maskValue(item, (isRow && column[at]) || column, secrets));
  }
  if (Array.isArray(value)) return value.map((item) => maskValue(item, column, secrets));
  const tagged = asTagged(value);
  if (column === 'fields') {
    // The snapshot has masked the object's fields by their names.
    return isValueObject(value) && !tagged ? value : maskValue(value, UNKNOWN_NAME, secrets);
  }

  const plain = tagged?.__type__ === 'bigint' ? tagged.value : value;
  const isNumber = typeof value === 'number' || plain !== value;
  if (isNumber && !isSecretNumber(String(plain), column)) return value;
  if (!secrets.rememberIfSecret(column, plain)) return value;
  if (typeof plain !== 'object') secrets.rememberForErrors(String(plain));
  return MASKED;
}
