/** Masks the known secrets of a profile wherever else they turn up in it. */
import { asTagged, MASKED, type Value } from '../../../profile/value.ts';
import type { Secrets } from './secrets.ts';

/** A short secret may be part of an innocent word, so it must stand alone. */
const MIN_INSIDE_A_WORD = 8;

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

/** Whether `sweep` could change anything. `json` is the profile's. */
export function needsSweep(json: string, secrets: Secrets): boolean {
  if (secrets.values.size === 0) return false;
  if (secrets.hasBytes) return true;
  return spellings(secrets.values).some((secret) =>
    json.includes(JSON.stringify(secret).slice(1, -1)),
  );
}

/** `part` is a profile, or some of its entries. */
export function sweep(part: object, values: Set<string>): void {
  const pattern = patternOf(values);
  const inText = (text: string): string => text.replace(pattern, MASKED);

  const inValue = (value: Value): Value => {
    if (typeof value === 'string') return inText(value);
    if (typeof value === 'number') return values.has(String(value)) ? MASKED : value;
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(inValue);
    const tagged = asTagged(value);
    if (tagged?.__type__ === 'bytes') {
      return Buffer.from(tagged.value, 'base64').toString().search(pattern) < 0 ? value : MASKED;
    }
    const entries = Object.entries(value).map(([key, item]): [string, Value] => {
      if (/^__\w+__$/.test(key) || (tagged && key === 'size')) return [key, item];
      // A key that is a plain word is a field's name, even when someone's password is that word.
      return [/^[a-z_]{1,15}$/i.test(key) ? key : inText(key), inValue(item)];
    });
    return Object.fromEntries(entries);
  };

  // For the same reason, only a statement's quoted parts are searched.
  const inSql = (sql: string): string =>
    sql.replace(/'(?:[^']|'')*(?:'|$)|\/\*.*?(?:\*\/|$)|--.*|[^'/-]+/gs, (part) =>
      /^['/-]/.test(part)
        ? inText(part)
        : part.replace(pattern, (found) => (/^[a-z_]{1,15}$/i.test(found) ? found : MASKED)),
    );

  const inFields = (fields: Record<string, unknown>): void => {
    for (const [name, field] of Object.entries(fields)) {
      if (field === undefined || NOT_CAPTURED.has(name)) continue;
      if (name === 'query') fields[name] = inSql(field as string);
      else if (CAPTURED.has(name)) fields[name] = inValue(field as Value);
      else if (name === 'error' && typeof field === 'string') fields[name] = inText(field);
      else if (typeof field === 'object' && field) inFields(field as Record<string, unknown>);
    }
  };
  inFields(part as Record<string, unknown>);
}

export function sweepText(text: string, secrets: Secrets): string {
  return secrets.values.size > 0 ? text.replace(patternOf(secrets.values), MASKED) : text;
}

function patternOf(values: Set<string>): RegExp {
  const longestFirst = spellings(values).sort((a, b) => b.length - a.length);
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
