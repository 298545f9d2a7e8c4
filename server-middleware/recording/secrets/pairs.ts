/** Finds `name=value` and `name: value` in URLs, connection strings, JSON, GraphQL and prose. */
import { MASKED } from '../../../profile/value.ts';
import { CARD_NUMBER, isCardNumber } from './cards.ts';
import { spansInCookies } from './cookies.ts';
import { CARD, LABEL_KEYS, type NameKind, type Names, type Secrecy, TOKEN, WEAK } from './names.ts';
import { delimited, matchAt, parameter, queryParameter, word } from './pair-values.ts';
import { shifted, type Span } from './span.ts';

interface Name {
  text: string;
  start: number;
  /** Where its separator begins, after the quote that closes it in JSON. */
  end: number;
  hasQuote: boolean;
}

const MAX_NAME = 200;
const SEPARATOR = /=(?![=>] )| {0,3}=>? |\s{0,3}:(?:\s|\\+[nrt]){0,40}/y;
/** The type between a GraphQL variable and its default value. */
const VARIABLE_TYPE = /[\w[\]!]{1,100}\s{0,3}=\s{0,3}/y;
const GRAPHQL = /(?:^|")\s{0,40}(?:query|mutation|subscription|fragment)\b[\w ]{0,100}[({]/;
const CARD_AT = new RegExp(CARD_NUMBER, 'y');
const REST_OF_LINE = /^[^\r\n"\\]*/;
const LABEL = new RegExp(`\\b(?:${LABEL_KEYS.join('|')})\\\\*["']?: ?\\\\*["']([^"'\\\\]+)`, 'g');
/** How far from a `value` its label is looked for. */
const MAX_LABEL_DISTANCE = 400;
const IS_NAME_CHARACTER = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(/[\w.%[\]-]/.test(String.fromCharCode(code))),
);

export function spansInPairs(text: string, names: Names): Span[] {
  const spans: Span[] = [];
  let isGraphql: boolean | undefined;
  const containerEnds = new Map<NameKind, number>();
  const separators = /[=:]/g;
  while (separators.test(text)) {
    const name = nameBefore(text, separators.lastIndex - 1);
    const kind = name && kindOf(name, text, names);
    const separator = kind && matchAt(SEPARATOR, text, name.end)?.[0];
    if (!separator) continue;
    let start = name.end + separator.length;
    if (text.startsWith(MASKED, start)) continue;
    isGraphql ??= GRAPHQL.test(text);
    const isVariable = isGraphql && text[name.start - 1] === '$';
    if (isVariable) start += matchAt(VARIABLE_TYPE, text, start)?.[0].length ?? 0;

    // Cookies and cards are read whole, and then again for other names, such as a card's `cvc`.
    const isContainer = kind === 'cookies' || kind === CARD;
    if (isContainer && start < (containerEnds.get(kind) ?? 0)) continue;
    const found =
      kind === 'cookies'
        ? cookiesAt(text, start, names)
        : valueAt(text, start, { name, separator, secrecy: kind, isGraphql });
    for (const span of found) spans.push(span);
    const end = found.at(-1)?.end ?? 0;
    if (isContainer) containerEnds.set(kind, end);
    else separators.lastIndex = Math.max(separators.lastIndex, end);
  }
  return spans;
}

function nameBefore(text: string, separatorAt: number): Name | undefined {
  let end = separatorAt;
  while (end > separatorAt - 3 && text.charCodeAt(end - 1) <= 32) end--;
  const quote = text[end - 1];
  const hasQuote = quote === '"' || quote === "'";
  let last = hasQuote ? end - 1 : end;
  if (hasQuote) while (text[last - 1] === '\\' && end - last < 16) last--;

  let start = last;
  while (last - start < MAX_NAME && IS_NAME_CHARACTER[text.charCodeAt(start - 1)]) start--;
  // A name in quotes may have any character, as `"Password (new)"` has.
  if (hasQuote && text[start - 1] !== quote) {
    const before = text.slice(Math.max(0, start - MAX_NAME), start);
    const opening = before.lastIndexOf(quote);
    const isKey = /[{,](?:\s|\\+[nrt])*\\*$/.test(before.slice(Math.max(0, opening - 60), opening));
    if (opening >= 0 && isKey) start -= before.length - opening - 1;
  }
  // Inside JSON, a line begins after `\n`.
  if (text[start - 1] === '\\' && /[nrt]/.test(text.charAt(start))) start++;
  return start < last ? { text: text.slice(start, last), start, end, hasQuote } : undefined;
}

function kindOf({ text: name, start, end }: Name, text: string, names: Names): NameKind {
  if (name === 'value') return names.kindOf(name) ?? secrecyOfLabel(text, start, end, names);
  const isEscaped = name.includes('%') || name.includes('\\');
  return names.kindOf(isEscaped ? unescaped(name) : name);
}

function unescaped(name: string): string {
  return name.replace(/%([\da-f]{2})|\\+u([\da-f]{4})/gi, (_, byte?: string, code?: string) =>
    String.fromCharCode(parseInt(byte ?? code ?? '', 16)),
  );
}

/** For the `value` of `{ "name": "password", "value": … }`. */
function secrecyOfLabel(text: string, start: number, end: number, names: Names): NameKind {
  const before = text.slice(Math.max(0, start - MAX_LABEL_DISTANCE), start);
  const after = text.slice(end, end + MAX_LABEL_DISTANCE);
  const opening = Math.max(before.lastIndexOf('{'), before.lastIndexOf('}'));
  const siblings = before.slice(opening + 1) + after.split(/[{}]/, 1)[0];
  const kinds = Array.from(siblings.matchAll(LABEL), ([, label = '']) => names.secrecyOf(label));
  return kinds.find((kind) => kind && kind !== WEAK);
}

function valueAt(
  text: string,
  start: number,
  pair: { name: Name; separator: string; secrecy: Secrecy; isGraphql: boolean },
): Span[] {
  const { name, separator, secrecy, isGraphql } = pair;
  const [card = ''] = matchAt(CARD_AT, text, start) ?? [];
  if (isCardNumber(card)) return [{ start, end: start + card.length, secrecy }];
  if (secrecy === CARD) return cardsAt(text, start);
  const found = delimited(text, start, secrecy);
  if (found.length > 0) return found;

  const before = text.charAt(name.start - 1);
  if (separator === '=' && /[?&]/.test(before)) return queryParameter(text, start, secrecy);
  if (separator === '=' || name.hasQuote) return parameter(text, start, secrecy, name.hasQuote);
  // A name and a colon with no space around them are part of a key such as `token:42`.
  const startsWord = name.start === 0 ? text.includes(' ') : /[\s(,{nrt]/.test(before);
  const isBareKey = separator === ':' && !startsWord;
  return isBareKey || secrecy === WEAK ? [] : word(text, start, secrecy, isGraphql);
}

/** An empty span marks where the value ends. */
function cardsAt(text: string, offset: number): Span[] {
  const values = delimited(text, offset, CARD);
  const end = values.at(-1)?.end ?? offset;
  const cards = values
    .map((span) => ({ ...span, end: span.end - Number(text[span.end - 1] === ','), secrecy: CARD }))
    .filter((span) => isCardNumber(text.slice(span.start, span.end)));
  return [...cards, { start: end, end, secrecy: CARD }];
}

/** A header, a list of headers, or cookies by name. An empty span marks where they end. */
function cookiesAt(text: string, offset: number, names: Names): Span[] {
  const rest = text.slice(offset);
  const values = delimited(rest, 0, TOKEN);
  const end = values.at(-1)?.end ?? REST_OF_LINE.exec(rest)?.[0].length ?? 0;
  const kindOfCookie = (name: string): NameKind => (names.isSecretCookie(name) ? TOKEN : undefined);
  const spans =
    rest[0] === '{'
      ? spansInPairs(rest.slice(0, end), { ...names, kindOf: kindOfCookie })
      : (values.length > 0 ? values : [{ start: 0, end }]).flatMap((header) =>
          shifted(spansInCookies(rest.slice(header.start, header.end), names), header.start),
        );
  return shifted([...spans, { start: end, end, secrecy: TOKEN }], offset);
}
