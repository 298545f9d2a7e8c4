/** Masks the values of a MongoDB query that stand under a secret field's name. */
import { type Expression, parseQuery, textOf } from '../../../profile/mongodb/parse.ts';
import { asTagged, isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import { CARD, type Names, type Secrecy, UNKNOWN_NAME } from './names.ts';
import type { Secrets } from './secrets.ts';
import { isSecretNumber } from './sql/bindings.ts';

/** The items of these operators' lists have nothing to do with each other. */
const UNRELATED_ITEMS = /^\$(?:and|or|nor|not|cond|facet)$/;

/** The secrecy of each binding. Undefined when the text names no secret. */
export function secretFieldsIn(text: string, names: Names): (Secrecy | undefined)[] | undefined {
  if (!names.mayBeIn(text)) return undefined;
  const fields: (Secrecy | undefined)[] = [];
  const visit = (node: Expression, secrecy: Secrecy | undefined, key: string): void => {
    if (node.type === 'placeholder') fields[node.index] = secrecy;
    else if (node.type === 'array') {
      const compared = hasOperands(key) ? secrecyOfPaths(pathsIn(node), names) : undefined;
      for (const item of node.items) visit(item, compared ?? secrecy, '');
    } else if (node.type === 'document') {
      for (const [name, field] of node.fields) {
        const kind = names.kindOf(name);
        const own = kind === 'cookies' ? UNKNOWN_NAME : kind;
        visit(field, own === CARD ? (secrecy ?? own) : (own ?? secrecy), name);
      }
    }
  };
  for (const { args } of parseQuery(text)?.calls ?? []) {
    for (const arg of args) visit(arg, undefined, '');
  }
  return fields;
}

/** As in `{ $eq: ["$password", ?] }`, where one operand tells what the other is. */
function hasOperands(key: string): boolean {
  return key.startsWith('$') && !UNRELATED_ITEMS.test(key);
}

function pathsIn(node: Expression): (string | undefined)[] {
  if (node.type === 'array') return node.items.flatMap(pathsIn);
  if (node.type === 'document') return node.fields.flatMap(([, field]) => pathsIn(field));
  return [textOf(node)];
}

function secrecyOfPaths(paths: unknown[], names: Names): Secrecy | undefined {
  return paths.map((path) => (isPath(path) ? names.secrecyOf(path) : undefined)).findLast(Boolean);
}

function isPath(value: unknown): value is string {
  return typeof value === 'string' && /^\$\$?[A-Za-z_][\w.]*$/.test(value);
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
    return secrecy ? maskValue(value, secrecy, secrets) : maskOperands(value, '', secrets);
  });
}

function maskValue(value: Value, secrecy: Secrecy, secrets: Secrets): Value {
  if (secrecy === CARD) return secrets.inCard(value);
  if (typeof value === 'number' && !isSecretNumber(String(value), secrecy)) return value;
  if (!secrets.rememberIfSecret(secrecy, value)) return value;
  if (typeof value === 'string') secrets.rememberForErrors(value);
  return MASKED;
}

/** The operations of a `bulkWrite` are one binding, with their expressions inside. */
function maskOperands(value: Value, key: string, secrets: Secrets): Value {
  if (Array.isArray(value)) {
    const { names } = secrets;
    const secrecy = names && hasOperands(key) && secrecyOfPaths(leavesIn(value), names);
    return value.map((item) =>
      secrecy && !leavesIn(item).every(isPath)
        ? maskValue(item, secrecy, secrets)
        : maskOperands(item, '', secrets),
    );
  }
  if (!isValueObject(value) || asTagged(value)) return value;
  const fields = Object.entries(value);
  return Object.fromEntries(
    fields.map(([name, item]) => [name, maskOperands(item, name, secrets)]),
  );
}

function leavesIn(value: Value): Value[] {
  return typeof value === 'object' && value ? Object.values(value).flatMap(leavesIn) : [value];
}
