/** A statement as a tree of tokens, and the ways to cut one up. */
import type { Dialect } from '../../../../../profile/profile.ts';
import { type Token, tokenize } from '../../../../../profile/sql/tokenize.ts';

/** A token, or all that stands between two parentheses. */
export type Item = Token | Item[];

export const words = (list: string): Set<string> => new Set(list.split(' '));

export function itemsOf(sql: string, dialect: Dialect): Item[] {
  const levels: Item[][] = [[]];
  for (const token of tokenize(sql, dialect)) {
    if (token.kind === 'space' || token.kind === 'comment' || token.text === ';') continue;
    if (token.text === ')' && levels.length > 1) levels.pop();
    else if (token.text !== '(') levels.at(-1)?.push(token);
    else {
      const inner: Item[] = [];
      levels.at(-1)?.push(inner);
      levels.push(inner);
    }
  }
  return levels[0] ?? [];
}

export function wordOf(item: Item | undefined): string {
  return !item || Array.isArray(item) ? '' : item.text.toLowerCase();
}

/** As `wordOf`, but a name after a dot is no keyword. */
export function keywordAt(items: Item[], at: number): string {
  return wordOf(items[at - 1]) === '.' ? '' : wordOf(items[at]);
}

export function isName(item: Item | undefined): item is Token {
  return !!item && !Array.isArray(item) && (item.kind === 'word' || item.kind === 'identifier');
}

export function isString(item: Item | undefined): item is Token {
  return !!item && !Array.isArray(item) && item.kind === 'string';
}

export function isQuery(item: Item | undefined): boolean {
  return Array.isArray(item) && (/^(?:select|with)$/.test(wordOf(item[0])) || isUnion(item));
}

function isUnion([first, next]: Item[]): boolean {
  return isQuery(first) && (!next || /^(?:union|intersect|except)$/.test(wordOf(next)));
}

export function unquoted({ kind, text }: Token): string {
  const quote = text.slice(-1);
  return kind === 'identifier' ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

export function textOf(items: Item[]): string {
  return items.map((item) => (Array.isArray(item) ? `(${textOf(item)})` : item.text)).join(' ');
}

/** Without the parentheses around all of it. */
export function unwrapped(items: Item[]): Item[] {
  const [only] = items;
  return items.length === 1 && Array.isArray(only) && !isQuery(only) ? unwrapped(only) : items;
}

/** The AND of a BETWEEN does not split, nor does anything inside a CASE or square brackets. */
export function split(items: Item[], ...separators: string[]): Item[][] {
  const parts: Item[][] = [[]];
  let [isInBetween, depth] = [false, 0];
  for (const [at, item] of items.entries()) {
    const word = keywordAt(items, at);
    if (word === 'case' || word === '[') depth++;
    if (depth > 0 && (word === 'end' || word === ']')) depth--;
    if (depth === 0 && separators.includes(word) && !isInBetween) parts.push([]);
    else parts.at(-1)?.push(item);
    if (word === 'between' || word === 'and') isInBetween = word === 'between';
  }
  return parts;
}

/** A key without its quotes, casts, parentheses and case, in which a catalog and a statement differ. */
export function idOf(text: string): string {
  return text
    .replace(/::\s*(?:character varying|\w+)/g, '')
    .replace(/["`\s()[\]]/g, '')
    .toLowerCase();
}
