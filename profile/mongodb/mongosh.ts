/** Writes a MongoDB query for mongosh. BSON's own types are stored in Extended JSON, as `{ $oid }`. */
import type { DatabaseQuery } from '../profile.ts';
import { readBound } from '../sql/bound-value.ts';
import { tokenize } from '../sql/tokenize.ts';
import { isWhole } from '../values/value-key.ts';
import { asTagged, isValueObject, type Value } from '../value.ts';

const CONSTRUCTORS = new Map([
  ['$oid', 'ObjectId'],
  ['$uuid', 'UUID'],
  ['$numberLong', 'Long'],
  ['$numberDecimal', 'Decimal128'],
  ['$numberDouble', 'Double'],
  ['$timestamp', 'Timestamp'],
  ['$code', 'Code'],
]);
/** A document that is at most this long stays on one line. */
const LINE_LENGTH = 60;

export function toMongosh(
  query: DatabaseQuery,
  write: (value: Value) => string = literalOf,
): { sql: string; complete: boolean } {
  const values = Array.isArray(query.bindings) ? query.bindings : [];
  let next = 0;
  const pieces = tokenize(query.query, 'mongodb').map(({ kind, text }) => {
    const value = kind === 'placeholder' ? values[next++] : undefined;
    return value === undefined ? text : write(value);
  });
  const complete = query.querySize === undefined && next === values.length && isWhole(values);
  return { sql: pieces.join(''), complete };
}

export function keyText(key: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(key) ? key : JSON.stringify(key);
}

export function documentText(fields: string[]): string {
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

/** Gives each field or item of a long document or array a line of its own. */
export function indentQuery(text: string): string {
  const tokens = tokenize(text, 'mongodb').filter(({ kind }) => kind !== 'space');
  let at = 0;
  const itemsUntil = (end?: string): string[] => {
    const items = [''];
    for (let token = tokens[at++]; token && token.text !== end; token = tokens[at++]) {
      if (token.text === ',') items.push('');
      else items[items.length - 1] += pieceOf(token.text);
    }
    return items.filter(Boolean);
  };
  const pieceOf = (start: string): string => {
    if (start === ':') return ': ';
    if (start === '(') return `(${itemsUntil(')').join(', ')})`;
    if (start !== '{' && start !== '[') return start;
    const end = start === '{' ? '}' : ']';
    const items = itemsUntil(end);
    const line = start === '{' ? documentText(items) : `[${items.join(', ')}]`;
    if (line.length <= LINE_LENGTH) return line;
    return `${start}\n  ${items.join(',\n').replaceAll('\n', '\n  ')}\n${end}`;
  };
  return itemsUntil().join(', ');
}

function literalOf(value: Value): string {
  const tagged = asTagged(value);
  if (tagged?.__type__ === 'regexp') return regexpText(tagged.value);
  if (tagged?.__type__ === 'bigint') return `Long(${JSON.stringify(tagged.value)})`;
  if (tagged?.__type__ === 'bytes') return `BinData(0, ${JSON.stringify(tagged.value)})`;
  const bound = readBound(value);
  if (bound.type === 'date') return `ISODate(${JSON.stringify(new Date(bound.epoch))})`;
  return (
    (bound.type === 'object' && bsonLiteralOf(bound.entries)) || plainLiteralOf(bound, literalOf)
  );
}

/** A value that JSON has too, as JavaScript. `write` is for the values inside it. */
export function plainLiteralOf(
  bound: ReturnType<typeof readBound>,
  write: (value: Value) => string,
): string {
  switch (bound.type) {
    case 'boolean':
      return String(bound.value);
    case 'number':
      return String(Number(bound.text));
    case 'string':
      return JSON.stringify(bound.text);
    case 'array':
      return `[${bound.items.map(write).join(', ')}]`;
    case 'object':
      return documentText(bound.entries.map(([key, item]) => `${keyText(key)}: ${write(item)}`));
    default:
      return 'null';
  }
}

/** A profile may come from a file, so a text that is more than one literal is not copied as code. */
function regexpText(text: string): string {
  if (/^\/(?![*/])(?:[^\\/\n\r\u2028\u2029]|\\.)+\/[a-z]*$/.test(text)) return text;
  const end = text.lastIndexOf('/');
  return `RegExp(${JSON.stringify(text.slice(1, end))}, ${JSON.stringify(text.slice(end + 1))})`;
}

function bsonLiteralOf([first, second]: [string, Value][]): string | undefined {
  const [key = '', value = null] = first ?? [];
  const name = CONSTRUCTORS.get(key);
  if (name) return `${name}(${literalOf(value)})`;
  if (key === '$minKey') return 'MinKey()';
  if (key === '$maxKey') return 'MaxKey()';
  if (key === '$binary') return literalOf(value).replace('(0,', `(${Number(second?.[1])},`);
  if (key === '$regularExpression' && isValueObject(value)) {
    return `BSONRegExp(${literalOf(value['pattern'] ?? '')}, ${literalOf(value['options'] ?? '')})`;
  }
  return undefined;
}
