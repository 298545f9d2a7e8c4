/**
 * Finds the secrets in a value that a profile has no room for, or only a part of. They must be known
 * all the same, since they may turn up in what the profile does have. None of the app's code runs.
 */
import { types } from 'node:util';
import { CARD, isSecretField, LABEL_KEYS, type NameKind, TOKEN, WEAK } from '../secrets/names.ts';
import { CHARACTERS_PER_STEP } from '../secrets/search-allowance.ts';
import { type Secrets, textOfPattern } from '../secrets/secrets.ts';
import { bytesOf, ownValue } from './inspect.ts';

interface Search {
  secrets: Secrets;
  stepsLeft: number;
  /** Objects wait here, so that the shallow ones are searched first. */
  queue: [object, NameKind][];
  seen: Set<object>;
}

/** `kind` is that of the name which the value stands under. */
export function searchForSecrets(
  value: unknown,
  secrets: Secrets,
  { kind, steps = secrets.allowance.steps }: { kind?: NameKind; steps?: number } = {},
): void {
  if (!secrets.names || value == null) return;
  const search: Search = { secrets, stepsLeft: steps, queue: [], seen: new Set() };
  visit(value, kind, search);
  for (const [object, outer] of search.queue) {
    if (search.stepsLeft <= 0) break;
    try {
      visitObject(object, outer, search);
    } catch {
      // Such as a module's export that is not initialised yet.
    }
  }
  secrets.allowance.spend(steps - search.stepsLeft);
}

/** The kind of a field's name. A `value` takes that of its label, as in `{ path: 'password', value }`. */
export function kindOfField(object: object, key: string, secrets: Secrets): NameKind {
  const kind = secrets.kindOf(key);
  if (kind || key !== 'value') return kind;
  for (const labelKey of LABEL_KEYS) {
    const label = ownValue(object, labelKey);
    const secrecy = typeof label === 'string' && secrets.names?.secrecyOf(label);
    if (secrecy && secrecy !== WEAK) return secrecy;
  }
  return undefined;
}

function visit(value: unknown, kind: NameKind, search: Search): void {
  search.stepsLeft--;
  if (typeof value === 'string') return visitText(value, kind, search);
  if (typeof value === 'number' || (typeof value === 'bigint' && value < 1e30 && value > 0)) {
    const isSecret = kind && kind !== 'cookies' && !kind.isTextOnly;
    if (isSecret) search.secrets.remember(String(value), kind);
  } else if (typeof value === 'object' && value !== null && !types.isProxy(value)) {
    // An object that was seen under an ordinary name may also stand under a secret one.
    if (search.seen.has(value) && !kind) return;
    search.seen.add(value);
    search.queue.push([value, kind]);
  }
}

function visitText(whole: string, kind: NameKind, search: Search): void {
  const { secrets } = search;
  // A long text leaves some steps for the values after it.
  const text = whole.slice(0, Math.max(1000, (search.stepsLeft * CHARACTERS_PER_STEP) / 2));
  search.stepsLeft -= text.length / CHARACTERS_PER_STEP;
  if (kind === 'cookies') secrets.inCookieHeader(text);
  else if (kind) secrets.remember(whole, kind);
  secrets.inText(text, 0);
}

function visitObject(object: object, kind: NameKind, search: Search): void {
  if (Array.isArray(object)) {
    // One long list leaves some steps for the objects that wait.
    const length = Math.min(object.length, Math.ceil(search.stepsLeft / 2));
    for (let at = 0; at < length; at++) visit(ownValue(object, at), kind, search);
  } else if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    const { bytes } = bytesOf(object, Math.ceil(search.stepsLeft) * CHARACTERS_PER_STEP);
    visit(bytes.toString().replaceAll('\0', ''), kind, search);
  } else if (types.isRegExp(object)) {
    visit(textOfPattern(Reflect.get(RegExp.prototype, 'source', object) as string), kind, search);
  } else if (types.isSet(object)) {
    for (const item of Set.prototype.values.call(object)) {
      if (search.stepsLeft <= 0) break;
      visit(item, kind, search);
    }
  } else if (types.isMap(object)) {
    for (const [key, item] of Map.prototype.entries.call(object)) {
      if (search.stepsLeft <= 0) break;
      visit(item, typeof key === 'string' ? search.secrets.kindOf(key) : undefined, search);
    }
  } else if (types.isStringObject(object)) {
    visit(String.prototype.valueOf.call(object), kind, search);
  } else if (Object.getPrototypeOf(object) === URL.prototype) {
    visit(Reflect.get(URL.prototype, 'href', object), kind, search);
  } else visitFields(object, kind, search);
}

function visitFields(object: object, outer: NameKind, search: Search): void {
  const keys = Object.keys(object);
  if (types.isNativeError(object)) keys.push('message', 'cause', 'errors');
  for (const key of keys) {
    if (search.stepsLeft <= 0) break;
    const field = ownValue(object, key);
    const own = kindOfField(object, key, search.secrets);
    const inherited = outer && inheritedKind(key, field, outer, search.secrets);
    visit(field, own === CARD ? (inherited ?? own) : (own ?? inherited), search);
  }
}

function inheritedKind(
  key: string,
  field: unknown,
  outer: NonNullable<NameKind>,
  { names }: Secrets,
): NameKind {
  if (outer === 'cookies') return names?.isSecretCookie(key) ? TOKEN : undefined;
  return isSecretField(key, field, outer) ? outer : undefined;
}
