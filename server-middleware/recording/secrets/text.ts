/** Masks the values that a text itself names as secret. */
import { MASKED } from '../../../profile/value.ts';
import { type Names, PASSWORD, type Secrecy, TOKEN } from './names.ts';
import { spansInPairs } from './pairs.ts';
import type { Span } from './span.ts';
import type { Range } from './word-index.ts';
import { spansInXml } from './xml.ts';

export interface Memory {
  /** False for a value that is not worth masking. */
  remember(secret: string, secrecy: Secrecy): boolean;
}

/** Each way in which a text names a secret has one of these. Most texts have none. */
const SEPARATOR = /[=:>%]|Bearer /;
const URL_PASSWORD = /(:\\?\/\\?\/[^\s/:@]{0,200}:)([^\s/]{1,500})(?=@)/g;
const BEARER = /(Bearer )([\w.~+/=-]{4,})/g;
/** The encoded forms of `=`, `:`, `>` and `%`. Without one, encoded text gives no name a value. */
const ENCODED_SEPARATOR = /%(?:3[ade]|25)/i;
/** A URL in a URL in a URL is as deep as logins with redirects go. */
const MAX_DECODINGS = 3;
const ARGUMENT_VARIABLE = /(?<!\w)(\w{1,100})\s{0,20}:[\s[]{0,20}\$(\w+)/g;

/** Gives the text up to `end`. The secrets beyond that are only remembered. */
export function maskText(
  text: string,
  names: Names,
  memory: Memory,
  end: number = text.length,
): string {
  const spans = text.length < 6 || !SEPARATOR.test(text) ? [] : spansIn(text, names, MAX_DECODINGS);
  return maskSpans(text, spans, memory, end);
}

export function maskSpans(
  text: string,
  spans: Span[],
  memory: Memory,
  end: number = text.length,
): string {
  const kept = end < text.length ? text.slice(0, end) : text;
  if (spans.length === 0) return kept;
  const secret = spans.filter(
    (span) => memory.remember(text.slice(span.start, span.end), span.secrecy) && span.start < end,
  );
  return maskRanges(
    kept,
    secret.sort((a, b) => a.start - b.start),
  );
}

/** `ranges` go from left to right. Those that overlap get one mask. */
export function maskRanges(text: string, ranges: Range[]): string {
  let masked = '';
  let from = 0;
  for (const { start, end } of ranges) {
    if (start >= from) masked += text.slice(from, start) + MASKED;
    from = Math.max(from, end);
  }
  return masked + text.slice(from);
}

/** Adds the variables that GraphQL gives to secret arguments, as in `login(password: $p)`. */
export function withVariables(graphql: string, names: Names): Names {
  if (!graphql.includes('$')) return names;
  const variables = new Map<string, Secrecy>();
  for (const [, argument = '', variable = ''] of graphql.matchAll(ARGUMENT_VARIABLE)) {
    const secrecy = names.secrecyOf(argument);
    if (secrecy) variables.set(variable, secrecy);
  }
  if (variables.size === 0) return names;
  return {
    ...names,
    kindOf: (name) => variables.get(name) ?? names.kindOf(name),
    secrecyOf: (name) => variables.get(name) ?? names.secrecyOf(name),
    mayBeIn: () => true,
  };
}

function spansIn(text: string, names: Names, decodings: number): Span[] {
  let spans: Span[] = [];
  if (text.includes('@') && /:\\?\/\\?\//.test(text)) spans = spansOf(text, URL_PASSWORD, PASSWORD);
  if (text.includes('Bearer ')) {
    // A token, unlike a word, has a digit or a dot inside.
    const isToken = ({ start, end }: Span): boolean => /\d|\.\w/.test(text.slice(start, end));
    spans = spans.concat(spansOf(text, BEARER, TOKEN).filter(isToken));
  }
  if (names.mayBeIn(text) && /[=:>]/.test(text)) {
    spans = spans.concat(spansInPairs(text, names));
    if (text.includes('<')) spans = spans.concat(spansInXml(text, names));
  }
  if (decodings > 0 && text.includes('%') && ENCODED_SEPARATOR.test(text)) {
    spans = spans.concat(spansInEncoded(text, names, decodings - 1));
  }
  return spans;
}

function spansOf(text: string, pattern: RegExp, secrecy: Secrecy): Span[] {
  return Array.from(text.matchAll(pattern), ({ 0: all, 1: opening = '', index }) => ({
    start: index + opening.length,
    end: index + all.length,
    secrecy,
  }));
}

/** Decodes each percent-encoded parameter, and finds its secrets' places in the encoded text. */
function spansInEncoded(text: string, names: Names, decodings: number): Span[] {
  return [...text.matchAll(/[^\s&="<>]+/g)].flatMap(({ 0: encoded, index }) => {
    if (!ENCODED_SEPARATOR.test(encoded)) return [];
    const escapes: number[] = [];
    const plain = encoded.replaceAll('+', ' ').replace(/%([\da-f]{2})/gi, (_, hex, at: number) => {
      escapes.push(at - 2 * escapes.length);
      return String.fromCharCode(parseInt(hex as string, 16));
    });
    const placeOf = (at: number): number => index + at + 2 * countBelow(escapes, at);
    return spansIn(plain, names, decodings).map(({ start, end, secrecy }) => ({
      start: placeOf(start),
      end: placeOf(end),
      secrecy,
    }));
  });
}

function countBelow(sorted: number[], limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
