/** Masks the values of a MongoDB query that stand under a secret field's name. */
import { type Leaf, leavesOf, parseQuery, textOf } from '../../../profile/mongodb/parse.ts';
import { MASKED, type Value } from '../../../profile/value.ts';
import { DOUBT, type Names, type Secrecy } from './names.ts';
import type { Secrets } from './secrets.ts';
import { isSecretNumber } from './sql/bindings.ts';

/** The secrecy of each binding. Undefined when the text names no secret. */
export function secretFieldsIn(text: string, names: Names): (Secrecy | undefined)[] | undefined {
  const query = names.mayBeIn(text) ? parseQuery(text) : undefined;
  if (!query) return undefined;
  const secrecyOf = ({ path, siblings }: Leaf): Secrecy | undefined => {
    const compared = siblings.flatMap((sibling) => textOf(sibling) ?? []);
    const kinds = [...path.slice(1), ...compared].map((name) => names.kindOf(name));
    const kind = kinds.findLast(Boolean);
    return kind === 'cookies' ? DOUBT : kind;
  };
  return leavesOf(query)
    .filter(({ leaf }) => leaf.type === 'placeholder')
    .map(secrecyOf);
}

/** The names inside a binding, such as a list of documents, were masked when it was copied. */
export function maskFields(
  bindings: Value,
  fields: (Secrecy | undefined)[],
  secrets: Secrets,
): Value {
  if (!Array.isArray(bindings)) return bindings;
  return bindings.map((value, at) => {
    const secrecy = fields[at];
    if (!secrecy) return value;
    if (typeof value === 'number' && !isSecretNumber(String(value), secrecy)) return value;
    if (!secrets.hides(secrecy, value)) return value;
    if (typeof value === 'string') secrets.rememberForErrors(value);
    return MASKED;
  });
}
