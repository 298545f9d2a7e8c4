import { percentDecoded } from '../../../profile/http/readable-url.ts';
import {
  asTagged,
  isValueObject,
  MASKED,
  type Value,
  type ValueObject,
} from '../../../profile/value.ts';
import { isCardNumber } from './cards.ts';
import { spansInCookies } from './cookies.ts';
import {
  CARD,
  isOperator,
  isSecretField,
  looksRandom,
  type Mask,
  type NameKind,
  type Names,
  namesFor,
  PASSWORD,
  type Secrecy,
  TOKEN,
} from './names.ts';
import { SearchAllowance } from './search-allowance.ts';
import { SecretSet } from './secret-set.ts';
import { maskSpans, maskText, withVariables } from './text.ts';
import { MAX_WORD_LENGTH } from './word-index.ts';

const NO_SECRET = /^(?:true|false|null|undefined|none|\[masked\])?$/i;
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Masks by name while one recording is made, and remembers the values to find them elsewhere. */
export class Secrets {
  names: Names | undefined;
  /** These are masked wherever they appear in the profile. */
  readonly values: SecretSet = new SecretSet();
  /** These were masked in statements, and are also masked in logged errors when a query fails. */
  statementValues: SecretSet | undefined;
  readonly allowance: SearchAllowance = new SearchAllowance();

  constructor(mask: Mask | false) {
    this.names = mask ? namesFor(mask) : undefined;
  }

  kindOf(name: string): NameKind {
    return this.names?.kindOf(name);
  }

  /** Whether a snapshot that stands under a secret name is to be masked. */
  rememberIfSecret(secrecy: Secrecy, value: Value): boolean {
    if (value === null || typeof value === 'boolean') return false;
    if (typeof value === 'string') return this.remember(value, secrecy);
    if (typeof value === 'number') {
      return !secrecy.isTextOnly && this.remember(String(value), secrecy);
    }
    if (Array.isArray(value)) {
      return value.filter((item) => this.rememberIfSecret(secrecy, item)).length > 0;
    }

    const tagged = asTagged(value);
    switch (tagged?.__type__) {
      case 'string':
        return this.remember(tagged.value, secrecy);
      case 'bigint':
        return !secrecy.isTextOnly && this.remember(tagged.value, secrecy);
      case 'bytes':
        return this.remember(Buffer.from(tagged.value, 'base64').toString(), secrecy);
      case 'regexp':
        return this.remember(textOfPattern(tagged.value.replace(/^\/|\/\w*$/g, '')), secrecy);
      case 'set':
        return this.rememberIfSecret(secrecy, tagged.values);
      case 'map':
      case 'object':
      case undefined:
        return this.#rememberFields(secrecy, value);
      default:
        return false;
    }
  }

  /** An object is masked whole. Only some of its fields are looked for elsewhere. */
  #rememberFields(secrecy: Secrecy, object: ValueObject): boolean {
    let isSecret = !secrecy.isTextOnly && secrecy !== CARD;
    for (const [key, field] of Object.entries(object)) {
      if (!isSecretField(key, field, secrecy)) continue;
      const isPattern = typeof field === 'string' && /^(?:\$regex|pattern)$/.test(key);
      const isFound = this.rememberIfSecret(secrecy, isPattern ? textOfPattern(field) : field);
      isSecret ||= isFound && isOperator(key);
    }
    return isSecret;
  }

  /** False for a value that hides nothing, such as an empty one. */
  remember(secret: string, secrecy: Secrecy = TOKEN): boolean {
    if (!this.names || NO_SECRET.test(secret)) return false;
    if (secrecy === CARD && !isCardNumber(secret)) return false;
    const { maskElsewhere } = secrecy;
    if (maskElsewhere === 'never') return true;
    for (const form of formsOf(secret.slice(0, MAX_WORD_LENGTH))) {
      if (maskElsewhere === 'always' || looksRandom(form)) this.values.add(form);
    }
    const [, basic] = /^basic +(\S+)$/i.exec(secret) ?? [];
    const login = basic && Buffer.from(basic, 'base64').toString();
    if (login) this.remember(login.slice(login.indexOf(':') + 1), PASSWORD);
    return true;
  }

  rememberForErrors(value: string): void {
    (this.statementValues ??= new SecretSet()).add(value);
  }

  /**
   * Masks what a text itself names as secret, as a URL, JSON, XML or a log line does. It gives the text
   * up to `end`, and only remembers the secrets beyond.
   */
  inText(text: string, end: number = text.length): string {
    return this.names ? maskText(text, this.names, this, end) : text.slice(0, end);
  }

  /** Masks the fields of a form or a query string by their names. Any character but `&` is a value's. */
  inForm(encoded: string): string {
    if (!this.names) return encoded;
    const maskField = (field: string): string => {
      const equals = field.indexOf('=');
      const kind =
        equals > 0 && this.kindOf(percentDecoded(field.slice(0, equals).replaceAll('+', ' ')));
      if (!kind) return field;
      const value = new URLSearchParams(field.slice(equals)).get('') ?? '';
      const isSecret =
        kind === 'cookies' ? this.inCookieHeader(value) !== value : this.remember(value, kind);
      return isSecret ? field.slice(0, equals + 1) + MASKED : field;
    };
    return encoded.split('&').map(maskField).join('&');
  }

  inQueryOf(url: string): string {
    const start = url.indexOf('?') + 1;
    return start === 0 ? url : url.slice(0, start) + this.inForm(url.slice(start));
  }

  /** During `work`, a variable that this GraphQL gives to a secret argument is a secret name. */
  withVariablesOf<Result>(graphql: string, work: () => Result): Result {
    const { names } = this;
    this.names = names && withVariables(graphql, names);
    try {
      return work();
    } finally {
      this.names = names;
    }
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
      if (this.names?.isSecretCookie(name) && this.rememberIfSecret(TOKEN, cookie))
        value[name] = MASKED;
    }
    return value;
  }

  inCookieHeader(header: string, siblings: string = header): string {
    return this.names
      ? maskSpans(header, spansInCookies(header, this.names, siblings), this)
      : header;
  }

  /** Masks the numbers of cards at any depth of a snapshot. */
  inCard(value: Value): Value {
    if (Array.isArray(value)) return value.map((item) => this.inCard(item));
    if (!isValueObject(value) || asTagged(value)) {
      return this.rememberIfSecret(CARD, value) ? MASKED : value;
    }
    for (const [name, field] of Object.entries(value)) value[name] = this.inCard(field);
    return value;
  }
}

/** The ways in which an app passes a secret on: decoded, or without its scheme or signature. */
function formsOf(secret: string): string[] {
  const plain = percentDecoded(secret);
  const forms = [secret];
  if (plain !== secret) forms.push(plain, percentDecoded(plain));
  if (secret.includes('+')) forms.push(percentDecoded(secret.replaceAll('+', ' ')));
  if (plain.includes('\\')) forms.push(unescaped(plain), unescaped(unescaped(plain)));
  if (secret.includes('&')) forms.push(withoutEntities(secret));
  if (isCardNumber(plain)) forms.push(plain.replace(/\D/g, ''));
  const [, credentials] = /^(?:bearer|basic|token) +(\S+)$/i.exec(plain) ?? [];
  if (credentials) forms.push(credentials);
  if (plain.startsWith('s:') && plain.includes('.'))
    forms.push(plain.slice(2, plain.lastIndexOf('.')));
  return forms;
}

/** The text that a regular expression such as `^a\.b$` looks for. */
export function textOfPattern(source: string): string {
  return source.replace(/^\^|\$$/g, '').replace(/\\(\W)/g, '$1');
}

function unescaped(json: string): string {
  try {
    return JSON.parse(`"${json}"`) as string;
  } catch {
    return json;
  }
}

function withoutEntities(xml: string): string {
  return xml.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,5}|x[\da-fA-F]{1,4}));/g, (_, name, code) =>
    name ? ENTITIES[name as keyof typeof ENTITIES] : String.fromCharCode(Number(`0${code}`)),
  );
}
