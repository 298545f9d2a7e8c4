/** Masks the known secrets of a profile wherever else they turn up in it. */
import { asTagged, MASKED, type Value, type ValueObject } from '../../../profile/value.ts';
import type { Secrets } from './secrets.ts';

/** A short secret may be part of an innocent word, so it must stand alone. */
const MIN_INSIDE_A_WORD = 8;
/** As a key, or unquoted in a statement, this is a name, even when someone's password is that word. */
const PLAIN_WORD = /^[a-z_]{1,15}$/i;

/** The fields, of a profile or of its entries, that hold what the app or its client supplied. */
const CAPTURED = new Set(
  (
    'url uri headers responseHeaders getData postData requestData cookies sessionData userData ' +
    'jobName jobPayload commandArguments operation description data message context bindings ' +
    'parameters reply key value subject content username email name body responseBody ' +
    'event attributes changes testName testStatusMessage'
  ).split(' '),
);
const NOT_CAPTURED = new Set(
  (
    'origins routes trace cpu tickwork ' +
    'modelsRetrieved modelsCreated modelsUpdated modelsDeleted'
  ).split(' '),
);

/** `part` is a profile, or some of its entries. A value with no secret in it is not copied. */
export function sweep(part: object, values: Set<string>): void {
  if (values.size > 0) sweepFields(part as Record<string, unknown>, new Search(values));
}

export function sweepText(text: string, { values }: Secrets): string {
  return values.size > 0 ? new Search(values).mask(text) : text;
}

/** Finds any of the secrets. Most texts have none, and those need no regular expression. */
class Search {
  readonly #values: Set<string>;
  readonly #longestFirst: string[];
  readonly #minLength: number;
  readonly #hasNumbers: boolean;
  #pattern: RegExp | undefined;

  constructor(values: Set<string>) {
    this.#values = values;
    this.#longestFirst = spellings(values).sort((a, b) => b.length - a.length);
    this.#minLength = this.#longestFirst.at(-1)?.length ?? 0;
    this.#hasNumbers = [...values].some((secret) => String(Number(secret)) === secret);
  }

  get pattern(): RegExp {
    return (this.#pattern ??= patternOf(this.#longestFirst));
  }

  mayBeIn(text: string): boolean {
    if (text.length < this.#minLength) return false;
    for (const secret of this.#longestFirst) {
      if (secret.length <= text.length && text.includes(secret)) return true;
    }
    return false;
  }

  isSecretNumber(value: number): boolean {
    return this.#hasNumbers && this.#values.has(String(value));
  }

  mask(text: string): string {
    return this.mayBeIn(text) ? text.replace(this.pattern, MASKED) : text;
  }
}

function sweepFields(fields: Record<string, unknown>, search: Search): void {
  for (const name of Object.keys(fields)) {
    const field = fields[name];
    if (field === undefined || field === null || NOT_CAPTURED.has(name)) continue;
    if (name === 'query') fields[name] = sweepSql(field as string, search);
    else if (CAPTURED.has(name)) fields[name] = sweepValue(field as Value, search);
    else if (name === 'error' && typeof field === 'string') fields[name] = search.mask(field);
    else if (typeof field === 'object') sweepFields(field as Record<string, unknown>, search);
  }
}

/** Returns the same value if it has no secret, and else a masked copy. */
function sweepValue(value: Value, search: Search): Value {
  if (typeof value === 'string') return search.mask(value);
  if (typeof value === 'number') return search.isSecretNumber(value) ? MASKED : value;
  if (typeof value !== 'object' || value === null) return value;
  return Array.isArray(value) ? sweepItems(value, search) : sweepObject(value, search);
}

function sweepItems(items: Value[], search: Search): Value[] {
  let copy: Value[] | undefined;
  for (let at = 0; at < items.length; at++) {
    const swept = sweepValue(items[at] as Value, search);
    if (swept !== items[at]) (copy ??= items.slice())[at] = swept;
  }
  return copy ?? items;
}

function sweepObject(object: ValueObject, search: Search): Value {
  const tagged = asTagged(object);
  if (tagged?.__type__ === 'bytes') {
    const text = Buffer.from(tagged.value, 'base64').toString();
    return search.mayBeIn(text) && text.search(search.pattern) >= 0 ? MASKED : object;
  }

  const keys = Object.keys(object);
  let copy: [string, Value][] | undefined;
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at] as string;
    if ((key[0] === '_' && /^__\w+__$/.test(key)) || (tagged && key === 'size')) continue;
    const item = object[key] as Value;
    const swept = sweepValue(item, search);
    const name = search.mayBeIn(key) && !PLAIN_WORD.test(key) ? search.mask(key) : key;
    if (swept !== item || name !== key) (copy ??= Object.entries(object))[at] = [name, swept];
  }
  return copy ? Object.fromEntries(copy) : object;
}

function sweepSql(sql: string, search: Search): string {
  if (!search.mayBeIn(sql)) return sql;
  return sql.replace(/'(?:[^']|'')*(?:'|$)|\/\*.*?(?:\*\/|$)|--.*|[^'/-]+/gs, (part) =>
    /^['/-]/.test(part)
      ? search.mask(part)
      : part.replace(search.pattern, (found) => (PLAIN_WORD.test(found) ? found : MASKED)),
  );
}

function patternOf(longestFirst: string[]): RegExp {
  const sources = longestFirst.map((secret) => {
    const source = secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    return secret.length < MIN_INSIDE_A_WORD ? `(?<![a-zA-Z\\d])${source}(?![a-zA-Z\\d])` : source;
  });
  // The mask itself comes first, so that a secret such as "masked" does not eat into it.
  return new RegExp(['\\[masked\\]', ...sources].join('|'), 'g');
}

/** As it is, and as it stands inside JSON, a URL or an SQL literal. */
function spellings(values: Set<string>): string[] {
  const all = new Set(values);
  for (const secret of values) {
    if (/^[\w.-]*$/.test(secret)) continue;
    all.add(JSON.stringify(secret).slice(1, -1));
    const encoded = encodeURIComponent(Buffer.from(secret).toString());
    all.add(encoded).add(encoded.replaceAll("'", '%27')).add(encodeURIComponent(encoded));
    all.add(new URLSearchParams({ s: secret }).toString().slice(2));
    all.add(secret.replaceAll("'", "''"));
    all.add(secret.replace(/['\\]/g, '$&$&'));
    all.add(secret.replace(/['"\\]/g, '\\$&'));
  }
  return [...all];
}
