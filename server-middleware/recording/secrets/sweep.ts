/** Masks the known secrets of a profile wherever else they turn up in it. */
import type { Dialect } from '../../../profile/profile.ts';
import { tokenize } from '../../../profile/sql/tokenize.ts';
import { asTagged, MASKED, type Value, type ValueObject } from '../../../profile/value.ts';
import type { SecretSet } from './secret-set.ts';
import type { Secrets } from './secrets.ts';
import { maskRanges } from './text.ts';
import type { Range } from './word-index.ts';

type Fields = Record<string, unknown>;
type FieldKind = 'safe' | 'name' | 'value';

/**
 * Every text in a field that is not listed here is swept.
 * - `safe` is made by Tickwork, or is the place of some code.
 * - `name` was chosen by a programmer. Its words stay readable, even if one is somebody's password.
 * - `value` holds a `Value`, whose numbers and keys are swept too.
 */
const FIELDS = new Map<string, FieldKind>([
  ...listed('safe', 'tickwork origins routes trace cpu file handler faults dropped serverAddress'),
  ...listed('safe', 'processKey pageKey settingsId replayOf kind level dialect tags action'),
  ...listed('safe', 'bindingTypes sources responseDigest transactionKey loginKey'),
  ...listed('name', 'id type method command source connection model controller route middleware'),
  ...listed('name', 'listeners testName testStatus jobStatus commandName what advice'),
  ...listed('value', 'headers responseHeaders getData postData requestData responseBody cookies'),
  ...listed('value', 'sessionData userData jobPayload commandArguments data message context'),
  ...listed('value', 'bindings parameters reply key value content body attributes changes fields'),
]);

/** As a key, or unquoted in a statement, this is a name, even when someone's password is that word. */
const PLAIN_WORD = /^[a-z_]{1,15}$/i;
const WORDS = /^(?:(?:[A-Za-z][a-z]{0,14}|[A-Z]{2,8}|\d{1,5})(?:[ _.-]|$)){1,6}$/;
/** What follows a text that was cut and had to stay a string. */
const CUT_MARK = /(?:<p>)?…(?: \(\d+ characters\)(?:<\/p>)?)?$/;
const OWN_KEYS = new Set(['__type__', '__class__', '__omitted__']);

function listed(kind: FieldKind, names: string): [string, FieldKind][] {
  return names.split(' ').map((name) => [name, kind]);
}

/** `part` is a profile, or some of its entries. A value with no secret in it is not copied. */
export function sweep(part: object, secrets: SecretSet): void {
  if (secrets.size > 0) sweepFields(part as Fields, secrets);
}

export function sweepText(text: string, { values }: Secrets): string {
  return values.size > 0 ? mask(text, values) : text;
}

function sweepFields(fields: Fields, secrets: SecretSet): void {
  for (const name in fields) {
    const field = fields[name];
    if (!field || field === true) continue;
    const kind = FIELDS.get(name);
    if (kind === 'safe' || (typeof field === 'number' && kind !== 'value')) continue;
    // The store finds a profile by its id.
    if (name === 'id' && 'tickwork' in fields) continue;

    let swept = field;
    if (kind === 'value') swept = sweepValue(field as Value, secrets) ?? field;
    else if (name === 'query') swept = sweepSql(fields, secrets);
    else swept = sweepField(field, kind === 'name' ? maskName : mask, secrets);
    if (swept !== field) fields[name] = swept;
  }
}

function sweepField(field: {}, maskText: typeof mask, secrets: SecretSet): {} {
  if (typeof field === 'string') return maskText(field, secrets);
  if (Array.isArray(field)) {
    return mapChanged(field as {}[], (item) => sweepField(item, maskText, secrets));
  }
  if (typeof field === 'object') sweepFields(field as Fields, secrets);
  return field;
}

/** Returns the same value if it has no secret, and else a masked copy. */
function sweepValue(value: Value, secrets: SecretSet): Value {
  if (typeof value === 'string') return mask(value, secrets);
  if (typeof value === 'number') {
    return secrets.hasNumbers && secrets.has(String(value)) ? MASKED : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return mapChanged(value, (item) => sweepValue(item, secrets));
  return '__type__' in value ? sweepTagged(value, secrets) : sweepObject(value, secrets);
}

function mapChanged<Item>(items: Item[], change: (item: Item) => Item): Item[] {
  let copy: Item[] | undefined;
  for (let at = 0; at < items.length; at++) {
    const changed = change(items[at] as Item);
    if (changed !== items[at]) (copy ??= items.slice())[at] = changed;
  }
  return copy ?? items;
}

function sweepTagged(object: ValueObject, secrets: SecretSet): Value {
  const tagged = asTagged(object);
  if (tagged?.__type__ === 'date') return object;
  if (tagged?.__type__ === 'string') {
    const value = mask(tagged.value, secrets, tagged.value.length);
    return value === tagged.value ? object : { ...object, value };
  }
  if (tagged?.__type__ !== 'bytes') return sweepObject(object, secrets);
  // Without its zero bytes, UTF-16 reads as ASCII does.
  const text = Buffer.from(tagged.value, 'base64').toString().replaceAll('\0', '');
  return mask(text, secrets, tagged.__omitted__ && text.length) === text ? object : MASKED;
}

function sweepObject(object: ValueObject, secrets: SecretSet): Value {
  const keys = Object.keys(object);
  let copy: [string, Value][] | undefined;
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at] as string;
    if (key[0] === '_' && OWN_KEYS.has(key)) continue;
    const item = object[key] as Value;
    const swept = sweepValue(item, secrets);
    const masked = mask(key, secrets);
    const name = masked === key || PLAIN_WORD.test(key) ? key : masked;
    if (swept !== item || name !== key) (copy ??= Object.entries(object))[at] = [name, swept];
  }
  return copy ? Object.fromEntries(copy) : object;
}

function mask(text: string, secrets: SecretSet, cutAt = cutMarkIn(text)): string {
  if (secrets.isIncomplete) return text.length < 4 ? text : MASKED;
  const found = secrets.findIn(text, cutAt);
  return found ? maskRanges(text, found) : text;
}

function cutMarkIn(text: string): number | undefined {
  const last = text[text.length - 1];
  const mayBeCut = last === '…' || last === ')' || last === '>';
  const mark = mayBeCut ? CUT_MARK.exec(text.slice(-40)) : null;
  return mark ? text.length - mark[0].length : undefined;
}

function maskName(name: string, secrets: SecretSet): string {
  const found = secrets.findIn(name, cutMarkIn(name));
  const isSecret = ({ start, end }: Range): boolean => !WORDS.test(name.slice(start, end));
  return found ? maskRanges(name, found.filter(isSecret)) : name;
}

function sweepSql({ query, querySize, dialect }: Fields, secrets: SecretSet): string {
  const sql = query as string;
  if (secrets.isIncomplete) return maskRanges(sql, quotedRanges(sql, dialect as Dialect));
  const found = secrets.findIn(sql, querySize ? sql.length : undefined);
  if (!found) return sql;

  let quoted: Range[] | undefined;
  let next = 0;
  const isSecret = ({ start, end }: Range): boolean => {
    if (!PLAIN_WORD.test(sql.slice(start, end))) return true;
    quoted ??= quotedRanges(sql, dialect as Dialect);
    while ((quoted[next]?.end ?? Infinity) <= start) next++;
    return (quoted[next]?.start ?? Infinity) <= start;
  };
  return maskRanges(sql, found.filter(isSecret));
}

/** The strings and comments of a statement. */
function quotedRanges(sql: string, dialect: Dialect | undefined): Range[] {
  const ranges: Range[] = [];
  let start = 0;
  for (const { kind, text } of tokenize(sql, dialect)) {
    if (kind === 'string' || kind === 'comment') ranges.push({ start, end: start + text.length });
    start += text.length;
  }
  return ranges;
}
