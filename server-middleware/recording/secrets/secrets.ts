import { asTagged, isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import { type Mask, type NameKind, type Names, namesFor } from './names.ts';

/** Anything shorter turns up everywhere by chance. */
const MIN_LENGTH = 4;
const MAX_SECRETS = 500;
const NO_SECRET = /^(?:true|false|null|undefined|none|\[masked\])?$/i;

/** `name=` as in a URL or a connection string, or `"name":` as in JSON, escaped or not. */
const NAME = /(?<![\w.%[\]-])([\w.%[\]-]{1,100})(?:=|\\?["']\s?:\s?|: (?=['"]))/g;
const VALUE = /"((?:[^"\\]|\\.)*)|\\"((?:[^"\\]|\\[^"])*)|'([^']*)|([^\s&;,"'<>(){}[\]#\\]+)/y;
const URL_PASSWORD = /(:\/\/[^\s/:@]{0,200}:)([^\s/]{1,500})(?=@)/g;
/** A token, unlike a word, has a digit or a dot inside. */
const BEARER = /(Bearer )([\w~+/-]*(?:\d|\.\w)[\w.~+/=-]{3,})/g;

/** Masks by name while one recording is made, and remembers the values to find them elsewhere. */
export class Secrets {
  readonly names: Names | undefined;
  readonly values: Set<string> = new Set();
  /** Some value is kept as base64, where a search of the profile's text would miss a secret. */
  hasBytes = false;

  constructor(mask: Mask | false) {
    this.names = mask ? namesFor(mask) : undefined;
  }

  kindOf(name: string): NameKind {
    return this.names?.kindOf(name);
  }

  /** Whether a value under a name of this kind is to be masked. If so it is remembered. */
  hides(kind: 'secret' | 'text', value: Value): boolean {
    if (value === null || typeof value === 'boolean') return false;
    if (typeof value === 'string') return this.remember(value);
    if (typeof value === 'number') return kind === 'secret' && this.remember(String(value));

    const tagged = asTagged(value);
    if (tagged?.__type__ === 'string') return this.remember(tagged.value);
    if (tagged?.__type__ === 'bytes') {
      return this.remember(Buffer.from(tagged.value, 'base64').toString());
    }
    if (tagged && !/^(?:map|set|object|bigint)$/.test(tagged.__type__)) return false;
    if (Array.isArray(value)) return value.filter((item) => this.hides(kind, item)).length > 0;
    if (kind === 'text') return false;
    // An object is masked whole. Of its fields, only long ones are looked for elsewhere.
    for (const [key, field] of Object.entries(value)) {
      if (!key.startsWith('__') && typeof field === 'string' && field.length >= 16) {
        this.remember(field);
      }
    }
    return true;
  }

  /** False for a value that hides nothing, such as an empty one. */
  remember(secret: string): boolean {
    if (!this.names || NO_SECRET.test(secret)) return false;
    for (const form of formsOf(secret)) {
      if (form.length >= MIN_LENGTH && this.values.size < MAX_SECRETS) this.values.add(form);
    }
    return true;
  }

  /** Masks what a text itself names as secret: in a URL, a connection string, a form or JSON. */
  inText(text: string): string {
    if (!this.names || text.length < 6) return text;
    let masked = text;
    const hide = (all: string, start: string, secret: string): string =>
      this.remember(secret) ? start + MASKED : all;
    if (text.includes('@') && text.includes('://')) masked = masked.replace(URL_PASSWORD, hide);
    if (text.includes('Bearer ')) masked = masked.replace(BEARER, hide);
    return /[=:]/.test(masked) && this.names.mayBeIn(masked) ? this.#inPairs(masked) : masked;
  }

  /** A Cookie or Set-Cookie header, a list of them, or cookies by name. */
  inCookies(value: Value): Value {
    if (typeof value === 'string') return this.inCookieHeader(value);
    if (Array.isArray(value)) return value.map((item) => this.inCookies(item));
    if (!isValueObject(value)) return value;
    const tagged = asTagged(value);
    if (tagged?.__type__ === 'string') tagged.value = this.inCookieHeader(tagged.value);
    if (tagged) return value;
    for (const [name, cookie] of Object.entries(value)) {
      if (this.names?.isSecretCookie(name) && this.hides('text', cookie)) value[name] = MASKED;
    }
    return value;
  }

  /** `siblings` are the other cookies: a signed one may be a session, whatever its name. */
  inCookieHeader(header: string, siblings: string = header): string {
    const { names } = this;
    if (!names) return header;
    return header.replace(/(?<=^|;)(\s*)([^=;\s]+)=([^;]*)/g, (all, space, name: string, value) => {
      const isSigned = /^s(?::|%3A)/.test(value as string) || siblings.includes(`${name}.sig=`);
      const isSecret = isSigned || names.isSecretCookie(name);
      return isSecret && this.remember(value as string) ? `${space}${name}=${MASKED}` : all;
    });
  }

  #inPairs(text: string): string {
    let masked = '';
    let from = 0;
    for (const { 0: opening, 1: name = '', index } of text.matchAll(NAME)) {
      const kind = index < from ? undefined : this.kindOf(decoded(name));
      if (kind !== 'secret' && kind !== 'text') continue;
      VALUE.lastIndex = index + opening.length;
      const secret = VALUE.exec(text)?.slice(1).find(Boolean);
      const end = VALUE.lastIndex;
      if (!secret || !this.remember(secret)) continue;
      masked += text.slice(from, end - secret.length) + MASKED;
      from = end;
    }
    return masked + text.slice(from);
  }
}

/** The ways in which an app passes a secret on: decoded, or without its scheme or signature. */
function formsOf(secret: string): string[] {
  const plain = decoded(secret);
  const forms = [secret, plain, decoded(secret.replaceAll('+', ' '))];
  if (secret.includes('\\')) forms.push(unescaped(secret));
  const [, scheme, credentials] = /^(bearer|basic|token) +(\S+)$/i.exec(plain) ?? [];
  if (credentials) forms.push(credentials);
  if (credentials && scheme?.toLowerCase() === 'basic') {
    forms.push(
      Buffer.from(credentials, 'base64')
        .toString()
        .replace(/^[^:]*:/, ''),
    );
  }
  if (plain.startsWith('s:') && plain.includes('.'))
    forms.push(plain.slice(2, plain.lastIndexOf('.')));
  return forms;
}

function unescaped(json: string): string {
  try {
    return JSON.parse(`"${json}"`) as string;
  } catch {
    return json;
  }
}

export function decoded(text: string): string {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
