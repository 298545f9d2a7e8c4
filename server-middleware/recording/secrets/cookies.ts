import { type Names, TOKEN } from './names.ts';
import type { Span } from './span.ts';

const COOKIE = /(?<=^|;)(\s*)([^=;\s]+)=([^;]*)/g;

/**
 * The secret values in a Cookie or Set-Cookie header. `siblings` are the other cookies: a signed one
 * may be a session, whatever its name.
 */
export function spansInCookies(header: string, names: Names, siblings: string = header): Span[] {
  const spans: Span[] = [];
  const hasSignatures = siblings.includes('.sig=');
  for (const { 0: all, 2: name = '', 3: value = '', index } of header.matchAll(COOKIE)) {
    const isSigned =
      /^s(?::|%3A)/.test(value) || (hasSignatures && siblings.includes(`${name}.sig=`));
    const end = index + all.length;
    if (isSigned || names.isSecretCookie(name)) {
      spans.push({ start: end - value.length, end, secrecy: TOKEN });
    }
  }
  return spans;
}
