/** Masks the bindings of a statement that names a secret column. */
import type { Dialect } from '../../../../profile/profile.ts';
import { binder } from '../../../../profile/sql/bindings.ts';
import { asTagged, isValueObject, MASKED, type Value } from '../../../../profile/value.ts';
import { DOUBT, type Secrecy, TOKEN } from '../names.ts';
import type { Secrets } from '../secrets.ts';
import { commonOwner, type Place } from './owners.ts';

export interface Placeholders {
  /** Each placeholder's text and place, in the statement's order. */
  list: [string, Place][];
  dialect: Dialect | undefined;
}

/** Short numbers are flags, lengths and ids. Only a code that people type, such as a CVV, is as short. */
export function isSecretNumber(digits: string, secrecy: Secrecy): boolean {
  if (/^0x/i.test(digits)) return true;
  const shortest = secrecy === TOKEN ? 6 : secrecy === DOUBT ? 4 : 3;
  return !secrecy.isTextOnly && digits.length >= shortest;
}

export function maskBound(bindings: Value, placeholders: Placeholders, secrets: Secrets): Value {
  const { list, dialect } = placeholders;
  // With each binding replaced by its index, the binder tells which one a placeholder takes.
  const places: Place[][] = [];
  const indexOf = binder(
    mapBindings(bindings, dialect, () => places.push([]) - 1),
    dialect,
  );
  for (const [text, place] of list) {
    const index = indexOf(text);
    if (typeof index === 'number') places[index]?.push(place);
    // To `mysql2`, a lone object may be the one value, as in `set ?`.
    else if (isValueObject(index))
      for (const field of places) field.push(place === 'fields' ? 'ordinary' : place);
  }

  let next = 0;
  return mapBindings(bindings, dialect, (value) => {
    const found = places[next++] ?? [];
    // A binding has no placeholder when the statement was cut before it.
    if (found.length === 0) return maskValue(value, DOUBT, secrets);
    return (
      found.map((place) => maskValue(value, place, secrets)).find((masked) => masked !== value) ??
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

function maskValue(value: Value, place: Place, secrets: Secrets): Value {
  if (place === 'ordinary') return value;
  if (Array.isArray(place)) {
    if (!Array.isArray(value)) return maskValue(value, commonOwner(place), secrets);
    const isRow = value.length === place.length && !value.every(Array.isArray);
    return value.map((item, at) => maskValue(item, (isRow && place[at]) || place, secrets));
  }
  if (Array.isArray(value)) return value.map((item) => maskValue(item, place, secrets));
  const tagged = asTagged(value);
  if (place === 'fields') {
    // The snapshot has masked the object's fields by their names.
    return isValueObject(value) && !tagged ? value : maskValue(value, DOUBT, secrets);
  }

  const plain = tagged?.__type__ === 'bigint' ? tagged.value : value;
  const isNumber = typeof value === 'number' || plain !== value;
  if (isNumber && !isSecretNumber(String(plain), place)) return value;
  if (!secrets.hides(place, plain)) return value;
  if (typeof plain !== 'object') secrets.rememberForErrors(String(plain));
  return MASKED;
}
