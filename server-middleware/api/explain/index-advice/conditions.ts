/** Reads from a statement's text what an index could serve: its tables, comparisons and sort. */
import type { Dialect } from '../../../../profile/profile.ts';
import { type Token, tokenize } from '../../../../profile/sql/tokenize.ts';

export interface Table {
  /** As the statement has it, with its schema and quotes. */
  written: string;
  /** These two have no quotes, and are in lower case. */
  name: string;
  alias: string;
}

export interface Column {
  written: string;
  name: string;
  /** The alias that it is qualified with. */
  of: string | undefined;
}

/** A column that is compared with constants. `test` is the text that follows the column. */
export interface Filter {
  column: Column;
  test: string;
  isEquality: boolean;
}

export interface Conditions {
  tables: Table[];
  filters: Filter[];
  joins: [Column, Column][];
  /** The columns of an ORDER BY that has a LIMIT. */
  sort: { column: Column; isDescending: boolean }[];
}

/** A token, or all that stands between two parentheses. */
type Item = Token | Item[];

const words = (list: string): Set<string> => new Set(list.split(' '));
const CLAUSES = words(
  'where on using join inner left right full cross natural straight_join group having window order ' +
    'limit offset fetch for union intersect except returning set select from ;',
);
/** The only words in a constant. So a test that is built from one calls no function of the app's. */
const CONSTANT_WORDS = words(
  'true false now current_date current_timestamp interval date timestamp array any day hour minute',
);
const COMPARISONS = words('= < <= > >= in between is');

export function readConditions(sql: string, dialect: Dialect): Conditions {
  const found: Conditions = { tables: [], filters: [], joins: [], sort: [] };
  const top = nest(tokenize(sql, dialect));
  readLevel(top, found);
  const has = (word: string): boolean => top.some((item) => wordOf(item) === word);
  const isTopRows =
    (has('limit') || has('fetch')) && !has('group') && !has('distinct') && !has('union');
  if (isTopRows && has('order')) {
    const keys = split(
      clauseAt(top, top.findLastIndex((item) => wordOf(item) === 'order') + 2),
      ',',
    );
    const sort = keys.flatMap((key) => {
      const direction = /^(?:asc|desc)$/.exec(wordOf(key.at(-1)))?.[0];
      const column = columnOf(direction ? key.slice(0, -1) : key);
      return column ? { column, isDescending: direction === 'desc' } : [];
    });
    if (sort.length === keys.length) found.sort = sort;
  }
  return found;
}

function nest(tokens: Token[]): Item[] {
  const levels: Item[][] = [[]];
  for (const token of tokens) {
    if (token.kind === 'space' || token.kind === 'comment') continue;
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

function readLevel(items: Item[], found: Conditions): void {
  for (const [at, item] of items.entries()) {
    const word = wordOf(items[at - 1]) === '.' ? '' : wordOf(item);
    if (Array.isArray(item)) readLevel(item, found);
    else if (word === 'where' || word === 'on') readTests(clauseAt(items, at + 1), found);
    else if (word === 'from' || word === 'join' || word === 'update') {
      found.tables.push(...split(clauseAt(items, at + 1), ',').flatMap(tableOf));
    }
  }
}

function clauseAt(items: Item[], start: number): Item[] {
  const rest = items.slice(start);
  const end = rest.findIndex(
    (item, at) => CLAUSES.has(wordOf(item)) && wordOf(rest[at - 1]) !== '.',
  );
  return end < 0 ? rest : rest.slice(0, end);
}

/** Only a test that every row must pass is of use, so nothing under an OR is read. */
function readTests(items: Item[], found: Conditions): void {
  if (items.some((item) => /^(?:or|xor|\|\||case)$/.test(wordOf(item)))) return;
  for (const test of split(items, 'and')) {
    const [first] = test;
    if (test.length === 1 && Array.isArray(first)) readTests(first, found);
    const at = test.findIndex((item) => COMPARISONS.has(wordOf(item)));
    const column = at > 0 ? columnOf(test.slice(0, at)) : undefined;
    if (!column) continue;
    const [operator, right] = [wordOf(test[at]), test.slice(at + 1)];
    const isNull = operator === 'is' && right.length === 1 && wordOf(right[0]) === 'null';
    if (isNull || (operator !== 'is' && isConstant(right))) {
      const isEquality = /^(?:=|in|is)$/.test(operator);
      found.filters.push({ column, test: textOf(test.slice(at)), isEquality });
    } else if (operator === '=') {
      const other = columnOf(right);
      if (other) found.joins.push([column, other]);
    } else if (operator === 'in' && Array.isArray(right[0]) && wordOf(right[0][0]) === 'select') {
      const other = columnOf(clauseAt(right[0], 1));
      if (other) found.joins.push([column, other]);
    }
  }
}

/** A backslash is left out, since a setting of the server decides where such a string ends. */
function isConstant(items: Item[]): boolean {
  return items.every((item, at) => {
    if (Array.isArray(item)) return isConstant(item);
    if (item.kind === 'string' || item.kind === 'number') return !item.text.includes('\\');
    const isType = wordOf(items[at - 1]) === '::' && !Array.isArray(items[at + 1]);
    const word = wordOf(item);
    return isType || word === 'and' || CONSTANT_WORDS.has(word) || /^(?:[-+,[\]]|::)$/.test(word);
  });
}

/** The AND of a BETWEEN does not split. */
function split(items: Item[], separator: string): Item[][] {
  const parts: Item[][] = [[]];
  let isInBetween = false;
  for (const item of items) {
    const word = wordOf(item);
    if (word === separator && !isInBetween) parts.push([]);
    else parts.at(-1)?.push(item);
    if (word === 'between' || word === 'and') isInBetween = word === 'between';
  }
  return parts;
}

function tableOf(items: Item[]): Table[] {
  const length = wordOf(items[1]) === '.' ? 3 : 1;
  const [name, next, afterAs] = items.slice(length - 1);
  if (!isName(name) || Array.isArray(next)) return [];
  const alias = wordOf(next) === 'as' ? afterAs : next;
  const written = items
    .slice(0, length)
    .map((item) => textOf([item]))
    .join('');
  return [{ written, name: bare(name), alias: bare(isName(alias) ? alias : name) }];
}

function columnOf(items: Item[]): Column | undefined {
  const [name, qualifier] = [items.at(-1), items.at(-3)];
  const isPath = items.every((item, at) => (at % 2 === 0 ? isName(item) : wordOf(item) === '.'));
  if (!isPath || !isName(name)) return undefined;
  return {
    written: name.text,
    name: bare(name),
    of: isName(qualifier) ? bare(qualifier) : undefined,
  };
}

function isName(item: Item | undefined): item is Token {
  return !!item && !Array.isArray(item) && (item.kind === 'word' || item.kind === 'identifier');
}

function bare({ kind, text }: Token): string {
  return (kind === 'identifier' ? text.slice(1, -1) : text).toLowerCase();
}

function wordOf(item: Item | undefined): string {
  return !item || Array.isArray(item) ? '' : item.text.toLowerCase();
}

function textOf(items: Item[]): string {
  return items.map((item) => (Array.isArray(item) ? `(${textOf(item)})` : item.text)).join(' ');
}
