/** Finds where the value after a secret name ends. */
import { MASKED } from '../../../profile/value.ts';
import { isOperator, looksRandom, type Secrecy, TOKEN, UNKNOWN_NAME } from './names.ts';
import type { Span } from './span.ts';

const QUOTE = /(\\{0,15})("""|["'`])/y;
const PARAMETER_VALUE = /[^\s&;,"'<>(){}[\]#\\]+/y;
/** In a query string, only `&` and what ends the URL end a value. */
const QUERY_VALUE = /(?:(?!'(?:[,;)}\]\s]|$))[^\s&"<>#\\]){1,16384}/y;
const FIRST_KEY = /\{\s{0,40}\\*["']?([\w$]{1,40})/y;
/** A password may have punctuation in it, so only a quote that ends a string ends the word. */
const WORD = /(?:(?!\\?["'](?:[,;})\]\s]|$)|\\n|<\/)\S){1,4096}/y;
const SCHEME = /(?:basic|bearer|digest|token) +(?=\S)/iy;
/** What follows a name in a message about a secret, as in "Invalid password: too short". */
const PROSE =
  /^(?:a|an|the|is|was|has|must|should|can|cannot|could|does|not|no|yes|too|try|please|at|it|this|you|your|required|missing|invalid|valid|incorrect|wrong|expired|expected|empty|failed|ok|unknown|email|mail|link|sent|changed|updated|set|string|\W+|\$\w+|%\w)$/i;

export function matchAt(sticky: RegExp, text: string, at: number): RegExpExecArray | null {
  sticky.lastIndex = at;
  return sticky.exec(text);
}

/** A quoted string, or the strings and numbers of a list or an object. */
export function delimited(text: string, start: number, secrecy: Secrecy): Span[] {
  const string = quoted(text, start);
  if (string) return [{ start: string.start, end: string.end, secrecy }];
  const isObject = text[start] === '{';
  const hasOperator = isObject && isOperator(matchAt(FIRST_KEY, text, start)?.[1] ?? '');
  if (isObject ? secrecy.isTextOnly && !hasOperator : text[start] !== '[') return [];

  const spans: Span[] = [];
  let depth = 0;
  let at = start;
  do {
    const inner = quoted(text, at);
    if (inner) {
      const isName = /^\s*:/.test(text.slice(inner.next, inner.next + 4));
      // As in a snapshot, only the long fields of an object are looked for elsewhere.
      const isSure = !isObject || hasOperator || inner.end - inner.start >= 16;
      if (!isName) spans.push({ ...inner, secrecy: isSure ? secrecy : UNKNOWN_NAME });
      at = inner.next;
      continue;
    }
    const digits = secrecy.isTextOnly ? 0 : (matchAt(/\b\d[\d,]*\b/y, text, at)?.[0].length ?? 0);
    if (digits) spans.push({ start: at, end: at + digits, secrecy: UNKNOWN_NAME });
    if ('[{'.includes(text.charAt(at))) depth++;
    if (']}'.includes(text.charAt(at))) depth--;
    at += digits || 1;
  } while (depth > 0 && at < text.length);
  // The empty span tells the caller how far the text has been read.
  return [...spans, { start: at, end: at, secrecy }];
}

/** A string that is never closed runs to the end, since the text may have been cut. */
function quoted(
  text: string,
  at: number,
): { start: number; end: number; next: number } | undefined {
  const [opening, escapes = '', quote = ''] = matchAt(QUOTE, text, at) ?? [];
  if (!opening) return undefined;
  const start = at + opening.length;
  // GraphQL's block string, inside JSON, opens with three escaped quotes.
  if (escapes && text.startsWith(opening.repeat(2), start)) {
    const end = text.indexOf(opening.repeat(3), start + 2 * opening.length);
    const inner = { start: start + 2 * opening.length, end: end < 0 ? text.length : end };
    return { ...inner, next: inner.end + 3 * opening.length };
  }
  // Each level of JSON inside JSON doubles the backslashes and adds one before a quote.
  const period = 2 * (escapes.length + 1);
  let backslashes = 0;
  for (let end = start; end < text.length; end++) {
    if (backslashes % period === escapes.length && text.startsWith(quote, end)) {
      return { start, end: end - escapes.length, next: end + quote.length };
    }
    backslashes = text[end] === '\\' ? backslashes + 1 : 0;
  }
  return { start, end: text.length, next: text.length };
}

export function parameter(text: string, start: number, secrecy: Secrecy, isJson: boolean): Span[] {
  const [value] = matchAt(PARAMETER_VALUE, text, start) ?? [];
  const isCount = isJson && secrecy.isTextOnly && /^\d/.test(value ?? '');
  return value && !isCount ? [{ start, end: start + value.length, secrecy }] : [];
}

export function queryParameter(text: string, start: number, secrecy: Secrecy): Span[] {
  const value = matchAt(QUERY_VALUE, text, start)?.[0].replace(/[,;)}\]]{1,5}$/, '');
  return value ? [{ start, end: start + value.length, secrecy }] : [];
}

/** The unquoted value in `password: x`, unless it reads as the start of a sentence. */
export function word(text: string, at: number, secrecy: Secrecy, isGraphql: boolean): Span[] {
  if (isGraphql) {
    // There, anything unquoted but a number is a type, a variable or an aliased field.
    return /\d/.test(text.charAt(at)) ? parameter(text, at, secrecy, true) : [];
  }
  const scheme = matchAt(SCHEME, text, at)?.[0] ?? '';
  const start = at + scheme.length;
  const [whole = ''] = matchAt(WORD, text, start) ?? [];
  const value = whole.replace(/[.,;:)}\]]{1,5}$/, '');
  const end = start + value.length;
  if (!value || PROSE.test(value) || whole.startsWith(MASKED)) return [];
  if (secrecy.isTextOnly && secrecy.maskElsewhere !== 'always' && /^\d+$/.test(value)) return [];
  if (looksRandom(value)) return [{ start, end, secrecy }];
  const isInSentence = /^ [a-z]/i.test(text.slice(end, end + 2));
  if (isInSentence && secrecy.maskElsewhere !== 'always') return [];
  // A plain word in a sentence may be prose after all, and so is not looked for elsewhere.
  return [{ start, end, secrecy: isInSentence ? TOKEN : secrecy }];
}
