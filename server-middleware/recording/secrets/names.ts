/** Which names have secret values. docs/security.md states these rules for users. */

/** `text`: only a string under the name is secret. `cookies`: the value is a cookie header. */
export type NameKind = 'secret' | 'text' | 'cookies' | undefined;

export interface Names {
  kindOf(name: string): NameKind;
  isSecretCookie(name: string): boolean;
  /** False when no secret name can be in the text. It is far cheaper than taking the text apart. */
  mayBeIn(text: string): boolean;
}

export type Mask = readonly (string | RegExp)[];

const SECRET_WORD =
  /^(?:\w*(?:password|passwd|secret|token|apikey)|pwd|passphrase|passcode|authorization|credentials?|jwt|otp|totp|cvv|cvc|csrf\w*|xsrf|sid|\w*sess(?:ion)?id)\d*$/;
/** These also name counts, flags and objects that hold no secret. */
const TEXT_WORD = /^(?:pass|auth|signature|sig|bearer|tokens|secrets|passwords)$/;
/** `tokenType` and `passwordChangedAt` are about a secret, and are none themselves. */
const ABOUT =
  /^(?:type|count|length|at|in|expires|expiry|ttl|url|uri|name|policy|method|provider)$/;
const HARMLESS_KEY =
  /^(?:primary|foreign|unique|sort|partition|cache|redis|index|map|object|row|idempotency|routing|public|translation|i18n|hot|job|parent|source|target|other)$/;
const SESSION_COOKIE = /sess|(?:^|[._-])(?:sid|auth|remember)|\.sig$/i;
const HINT =
  /pass|pwd|secret|token|key|auth|credential|jwt|otp|cv[vc]|[cx]srf|si[dg]|sess|bearer|cookie/i;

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
      kind = isAdded(name, words) ? 'secret' : (builtInKind(words) ?? null);
      if (known.size >= MAX_REMEMBERED) known.clear();
      if (name.length <= 200) known.set(name, kind);
    }
    return kind ?? undefined;
  };

  return {
    kindOf,
    isSecretCookie: (name) => SESSION_COOKIE.test(name) || /secret|text/.test(kindOf(name) ?? ''),
    mayBeIn: (text) => mask.length > 0 || HINT.test(text),
  };
}

function builtInKind(words: string[]): NameKind {
  const last = words.at(-1) ?? '';
  const name = words.join(' ');
  if (name === 'cookie' || name === 'set cookie' || name === 'cookies') return 'cookies';
  if (ABOUT.test(last)) return undefined;
  if (words.some((word) => SECRET_WORD.test(word)) || name.endsWith('session id')) return 'secret';
  if (last === 'key') return HARMLESS_KEY.test(words.at(-2) ?? '') ? undefined : 'text';
  return TEXT_WORD.test(last) ? 'text' : undefined;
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
