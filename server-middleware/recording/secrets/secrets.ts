import { asTagged, isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import {
  looksRandom,
  type Mask,
  type NameKind,
  type Names,
  namesFor,
  PASSWORD,
  type Secrecy,
  TOKEN,
} from './names.ts';
import { maskText, withVariables } from './text.ts';

/** Anything shorter turns up everywhere by chance. */
const MIN_LENGTH = 4;
const MAX_SECRETS = 500;
const NO_SECRET = /^(?:true|false|null|undefined|none|\[masked\])?$/i;
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Masks by name while one recording is made, and remembers the values to find them elsewhere. */
export class Secrets {
  names: Names | undefined;
  /** These are masked wherever they appear in the profile. */
  readonly values: Set<string> = new Set();
  /** These were masked in statements, and are also masked in logged errors when a query fails. */
  statementValues: Set<string> | undefined;

  constructor(mask: Mask | false) {
    this.names = mask ? namesFor(mask) : undefined;
  }

  kindOf(name: string): NameKind {
    return this.names?.kindOf(name);
  }

  /** Whether a value under a secret name is to be masked. If so it is remembered. */
  hides(secrecy: Secrecy, value: Value): boolean {
    if (value === null || typeof value === 'boolean') return false;
    if (typeof value === 'string') return this.remember(value, secrecy);
    if (typeof value === 'number') {
      return !secrecy.isTextOnly && this.remember(String(value), secrecy);
    }

    const tagged = asTagged(value);
    if (tagged?.__type__ === 'string') return this.remember(tagged.value, secrecy);
    if (tagged?.__type__ === 'bytes') {
      return this.remember(Buffer.from(tagged.value, 'base64').toString(), secrecy);
    }
    if (tagged && !/^(?:map|set|object|bigint)$/.test(tagged.__type__)) return false;
    if (Array.isArray(value)) return value.filter((item) => this.hides(secrecy, item)).length > 0;
    if (secrecy.isTextOnly) return false;
    // An object is masked whole. Of its fields, only long ones are looked for elsewhere.
    for (const [key, field] of Object.entries(value)) {
      if (!key.startsWith('__') && typeof field === 'string' && field.length >= 16) {
        this.remember(field, secrecy);
      }
    }
    return true;
  }

  /** False for a value that hides nothing, such as an empty one. */
  remember(secret: string, { spreads }: Secrecy = TOKEN): boolean {
    if (!this.names || NO_SECRET.test(secret)) return false;
    if (spreads === 'never' || this.values.size >= MAX_SECRETS) return true;
    for (const form of formsOf(secret)) {
      if (form.length >= MIN_LENGTH && (spreads === 'always' || looksRandom(form))) {
        this.values.add(form);
      }
    }
    const [, basic] = /^basic +(\S+)$/i.exec(secret) ?? [];
    const login = basic && Buffer.from(basic, 'base64').toString();
    if (login) this.remember(login.slice(login.indexOf(':') + 1), PASSWORD);
    return true;
  }

  rememberForErrors(value: string): void {
    const values = (this.statementValues ??= new Set());
    if (value.length >= MIN_LENGTH && values.size < MAX_SECRETS) values.add(value);
  }

  /** Masks what a text itself names as secret, as a URL, JSON, XML or a log line does. */
  inText(text: string): string {
    return this.names ? maskText(text, this.names, this) : text;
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
      if (this.names?.isSecretCookie(name) && this.hides(TOKEN, cookie)) value[name] = MASKED;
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
}

/** The ways in which an app passes a secret on: decoded, or without its scheme or signature. */
function formsOf(secret: string): string[] {
  const plain = decoded(secret);
  const forms = [secret, plain, decoded(plain), decoded(secret.replaceAll('+', ' '))];
  if (plain.includes('\\')) forms.push(unescaped(plain), unescaped(unescaped(plain)));
  if (secret.includes('&')) forms.push(withoutEntities(secret));
  const [, credentials] = /^(?:bearer|basic|token) +(\S+)$/i.exec(plain) ?? [];
  if (credentials) forms.push(credentials);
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

function withoutEntities(xml: string): string {
  return xml.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,5}|x[\da-fA-F]{1,4}));/g, (_, name, code) =>
    name ? ENTITIES[name as keyof typeof ENTITIES] : String.fromCharCode(Number(`0${code}`)),
  );
}

export function decoded(text: string): string {
  if (!text.includes('%')) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
