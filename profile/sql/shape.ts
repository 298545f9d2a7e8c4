import type { Dialect } from '../profile.ts';
import { isWrittenAsCalls, type Token, tokenize } from './tokenize.ts';

/** Words that keep a space before a parenthesis, and after which a minus is a sign. */
export const KEYWORDS: ReadonlySet<string> = new Set(
  (
    'all and any array as between by case conflict distinct else except exists filter from having ' +
    'ilike in intersect into is join lateral like limit materialized not offset on or over ' +
    'returning select set some then union using value values when where'
  ).split(' '),
);

const VALUE = '?';
const LIST = '...';

/** Without white space and comments, and with words in lower case. */
export function significantTokens(sql: string, dialect?: Dialect): Token[] {
  const tokens: Token[] = [];
  for (const token of tokenize(sql, dialect)) {
    if (token.kind === 'word') tokens.push({ kind: 'word', text: token.text.toLowerCase() });
    else if (token.kind !== 'space' && token.kind !== 'comment') tokens.push(token);
  }
  return tokens;
}

/**
 * What is left of a statement without its values, comments, case, white space and the length of its
 * IN and VALUES lists: `select * from books where id in (...) and year > ?`.
 */
export function shapeOf(sql: string, dialect?: Dialect): string {
  return isWrittenAsCalls(dialect) ? sql : splitValues(significantTokens(sql, dialect)).shape;
}

/** `values` has the text of each literal and placeholder that the shape leaves out. */
export function splitValues(tokens: Token[]): { shape: string; values: string[] } {
  const parts: Token[] = [];
  const values: string[] = [];
  for (const token of tokens) {
    if (!isValue(token, parts.at(-1))) {
      parts.push(token);
      continue;
    }
    const sign = token.kind === 'number' && endsInSign(parts) ? parts.pop()?.text : '';
    values.push(sign + token.text);
    parts.push({ kind: 'placeholder', text: VALUE });
  }
  while (parts.at(-1)?.text === ';') parts.pop();
  return { shape: print(foldLists(parts)), values };
}

function isValue({ kind, text }: Token, previous: Token | undefined): boolean {
  if (kind === 'string' || kind === 'number') return true;
  if (kind === 'placeholder') return text !== '??';
  const isConstant = kind === 'word' && (text === 'true' || text === 'false' || text === 'null');
  return isConstant && previous?.text !== 'is' && previous?.text !== 'not';
}

function endsInSign(parts: Token[]): boolean {
  const [sign, before] = [parts.at(-1), parts.at(-2)];
  if (sign?.text !== '-' && sign?.text !== '+') return false;
  if (!before || before.kind === 'operator') return true;
  return KEYWORDS.has(before.text) || ['(', '[', ','].includes(before.text);
}

function foldLists(parts: Token[]): Token[] {
  const folded: Token[] = [];
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] as Token;
    const end = listEnd(parts, at, folded.at(-1));
    folded.push(part);
    if (end < 0) continue;
    const list = [parts[at + 1], { kind: 'word', text: LIST }, parts[end]] as Token[];
    folded.push(...list);
    at = end;
  }
  return folded;
}

/** The index of the bracket that ends the list which the keyword `at` begins, or -1. */
function listEnd(parts: Token[], at: number, previous: Token | undefined): number {
  const keyword = parts[at]?.text;
  if (keyword === 'in' || keyword === 'array') return groupEnd(parts, at + 1, false);
  // After an operator it is MySQL's function: `on duplicate key update a = values(a)`.
  if ((keyword !== 'values' && keyword !== 'value') || previous?.kind === 'operator') return -1;
  let end = groupEnd(parts, at + 1, true);
  while (end >= 0 && parts[end + 1]?.text === ',') {
    const next = groupEnd(parts, end + 2, true);
    if (next < 0) break;
    end = next;
  }
  return end;
}

/** Of a bracketed group of values. A row may also hold `default` and calls, but no subquery. */
function groupEnd(parts: Token[], start: number, isRow: boolean): number {
  let depth = 0;
  for (let at = start; at < parts.length; at++) {
    const { kind, text } = parts[at] as Token;
    if (text === '(' || text === '[') depth++;
    else if (depth === 0) return -1;
    else if (text === ')' || text === ']') depth--;
    else if (text === 'select' || text === 'values' || text === 'in') return -1;
    else if (!isRow && (kind === 'word' || kind === 'identifier')) {
      if (parts[at - 1]?.text !== '::') return -1;
    }
    if (depth === 0) return at;
  }
  return -1;
}

/** Joined at once: V8 keeps a string that grew piece by piece as a tree, and walks it at each use. */
function print(parts: Token[]): string {
  const pieces = parts.map((part, at) => {
    const previous = at > 0 ? parts[at - 1] : undefined;
    return previous && isSpaced(previous, part) ? ` ${part.text}` : part.text;
  });
  return pieces.join('');
}

function isSpaced(left: Token, right: Token): boolean {
  if (['(', '[', '.', '::'].includes(left.text)) return false;
  if ([')', '[', ']', ',', ';', '.', '::'].includes(right.text)) return false;
  return right.text !== '(' || left.kind !== 'word' || KEYWORDS.has(left.text);
}
