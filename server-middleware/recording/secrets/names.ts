/** Which names have secret values. docs/security.md states these rules for users. */
import { flatCopy } from '../../../profile/flat-copy.ts';

/** How a value under a secret name is treated. */
export interface Secrecy {
  /** The name is also given to counts and to objects of options, so only text is masked. */
  isTextOnly: boolean;
  /** When the value is also masked wherever else it appears in the profile. */
  maskElsewhere: 'always' | 'if-random' | 'never';
}

/** People choose passwords, so even a plain word under such a name is a secret. */
export const PASSWORD: Secrecy = { isTextOnly: false, maskElsewhere: 'always' };
export const TOKEN: Secrecy = { isTextOnly: false, maskElsewhere: 'if-random' };
/** For a name such as `key` or `fileKey`, whose value is usually no secret. */
export const WEAK: Secrecy = { isTextOnly: true, maskElsewhere: 'never' };
/** For a value whose name cannot be told. */
export const UNKNOWN_NAME: Secrecy = { isTextOnly: false, maskElsewhere: 'never' };
/** For a name such as `card`, under which only a card's number is masked, at any depth. */
export const CARD: Secrecy = { isTextOnly: false, maskElsewhere: 'if-random' };
const PASSWORD_TEXT: Secrecy = { ...PASSWORD, isTextOnly: true };
const TOKEN_TEXT: Secrecy = { ...TOKEN, isTextOnly: true };

/** `cookies` means that the value is a cookie header. */
export type NameKind = Secrecy | 'cookies' | undefined;

export interface Names {
  kindOf(name: string): NameKind;
  /** Undefined for cookies and cards too, of which only parts are secret. */
  secrecyOf(name: string): Secrecy | undefined;
  isSecretCookie(name: string): boolean;
  /** False when no secret name can be in the text. It is far cheaper than taking the text apart. */
  mayBeIn(text: string): boolean;
}

export type Mask = readonly (string | RegExp)[];

const SECRET_WORD =
  /^(?:\w*(?:password|passwd|secret|token|apikey)|pwd|requirepass|masterauth|passphrase|passcode|authorization|credentials?|jwt|otp|totp|cvv|cvc|csrf\w*|xsrf|sid|\w*sess(?:ion)?id)\d*$/;
/** Matches the end of a name, since `passwordResetStatus` holds no password. */
const PASSWORD_NAME =
  /(?:password|passwd|pwd|requirepass|masterauth|passphrase|passcode|otp|cvv|cvc)\d*(?: (?:hash|digest|confirm\w*|again|repeat|new|old|current|plain\w*|text|value|\d+))?$/;
/** These also name counts, flags and objects that hold no secret. */
const TEXT_WORD = /^(?:auth|signature|sig|bearer|tokens|secrets)$/;
/** `tokenType` and `passwordChangedAt` are about a secret, and are none themselves. */
const ABOUT =
  /^(?:type|count|length|at|in|expires|expiry|ttl|url|uri|name|policy|method|provider)$/;
const HARMLESS_KEY =
  /^(?:primary|foreign|unique|sort|partition|cache|redis|index|map|object|row|idempotency|routing|public|translation|i18n|hot|job|parent|source|target|other)$/;
const STRONG_KEY =
  /^(?:api|access|private|auth|app|client|master|admin|signing|encryption|session|license|ssh)$/;
const CARD_NUMBER_NAME = /(?:card|\bcc|primary account) ?(?:number|num|no|nr)$/;
const CARD_WORD = /^(?:\w*cards?|pan|cc)$/;
/** The keys of MongoDB's and ORMs' operators, and of wrappers around one value. */
const OPERATOR =
  /^(?:\$(?!type$|options$|exists$|size$)\w+|equals|in|notIn|not|set|contains|(?:starts|ends)With|_?value|pattern|base64)$/;
const SESSION_COOKIE = /sess|(?:^|[._-])(?:sid|auth|remember)|\.sig$/i;
const HINT =
  /pass|pwd|secret|token|key|auth|credential|jwt|otp|cv[vc]|[cx]srf|si[dg]|sess|bearer|cookie|card|(?<![a-z])(?:cc|pan)|primary.?acc/i;

/** The keys that name the `value` beside them, as in a validation error or a list of headers. */
export const LABEL_KEYS: readonly string[] = ['name', 'key', 'path', 'field', 'param', 'property'];

const MAX_REMEMBERED = 5000;
const byMask = new WeakMap<Mask, Names>();

export function namesFor(mask: Mask): Names {
  const names = byMask.get(mask) ?? createNames(mask);
  byMask.set(mask, names);
  return names;
}

function createNames(mask: Mask): Names {
  const phrases = mask.filter((item) => typeof item === 'string').map((item) => wordsOf(item));
  const patterns = mask.filter((item) => typeof item !== 'string');
  const known = new Map<string, NameKind | null>();

  const isAdded = (name: string, words: string[]): boolean =>
    patterns.some((pattern) => name.search(pattern) >= 0) ||
    phrases.some((phrase) => hasPhrase(words, phrase));

  const kindOf = (name: string): NameKind => {
    let kind = known.get(name);
    if (kind === undefined) {
      const words = wordsOf(name.slice(-200));
      kind = isAdded(name, words) ? PASSWORD : (builtInKind(words) ?? null);
      if (known.size >= MAX_REMEMBERED) known.clear();
      if (name.length <= 200) known.set(flatCopy(name), kind);
    }
    return kind ?? undefined;
  };

  const secrecyOf = (name: string): Secrecy | undefined => {
    const kind = kindOf(name);
    return kind === 'cookies' || kind === CARD ? undefined : kind;
  };

  return {
    kindOf,
    secrecyOf,
    isSecretCookie: (name) => SESSION_COOKIE.test(name) || secrecyOf(name) !== undefined,
    mayBeIn: (text) => mask.length > 0 || HINT.test(text),
  };
}

function builtInKind(words: string[]): NameKind {
  const last = words.at(-1) ?? '';
  const name = words.join(' ');
  if (name === 'cookie' || name === 'set cookie' || name === 'cookies') return 'cookies';
  if (ABOUT.test(last)) return undefined;
  if (words.some((word) => SECRET_WORD.test(word)) || name.endsWith('session id')) {
    return PASSWORD_NAME.test(name) ? PASSWORD : TOKEN;
  }
  if (CARD_NUMBER_NAME.test(name)) return TOKEN;
  if (CARD_WORD.test(last)) return CARD;
  if (last === 'pass' || last === 'passwords') return PASSWORD_TEXT;
  if (last !== 'key') return TEXT_WORD.test(last) ? TOKEN_TEXT : undefined;
  const qualifier = words.at(-2) ?? '';
  if (STRONG_KEY.test(qualifier)) return TOKEN_TEXT;
  return HARMLESS_KEY.test(qualifier) ? undefined : WEAK;
}

/** Whether an object's field stands for the object, as the `$in` of `{ apiKey: { $in: […] } }` does. */
export function isOperator(key: string): boolean {
  return OPERATOR.test(key);
}

/** Whether a field of an object under a secret name is to be looked for elsewhere. */
export function isSecretField(key: string, field: unknown, secrecy: Secrecy): boolean {
  if (secrecy === CARD || isOperator(key)) return true;
  const isLong = typeof field === 'string' && field.length >= 16;
  return isLong && !secrecy.isTextOnly && !/^(?:__\w+__|message|stack)$/.test(key);
}

/** False for what also turns up by chance: a word, a small number or an email address. */
export function looksRandom(value: string): boolean {
  return !/^(?:[A-Z]?[a-z]{1,15}|[A-Z]{1,8}|\d{1,5}|[\w.+-]{1,64}@[\w-]+\.[a-z.]+)$/.test(value);
}

function wordsOf(name: string): string[] {
  const spaced = name.replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4');
  return spaced.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

function hasPhrase(words: string[], phrase: string[]): boolean {
  return (
    ` ${words.join(' ')} `.includes(` ${phrase.join(' ')} `) || words.includes(phrase.join(''))
  );
}
