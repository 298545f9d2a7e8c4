/** Reads one condition: what is compared with what, and whether an index could look that up. */
import type { Token } from '../../../../../profile/sql/tokenize.ts';
import type { Filter, Use } from '../model.ts';
import {
  isName,
  isQuery,
  isString,
  type Item,
  keywordAt,
  split,
  textOf,
  unquoted,
  unwrapped,
  wordOf,
  words,
} from './items.ts';

/** A column, or an expression of one that an index can hold. */
export interface Term {
  column: Token;
  /** The alias that it is qualified with, in lower case. */
  of: string | undefined;
  /** Without that alias. */
  text: string;
  /** The path of a JSON field. */
  literals: string[];
}

export interface Comparison {
  left: Item[];
  operator: string;
  right: Item[];
}

const OPERATORS = words('= < <= > >= in between is like ilike @> &&');
const MIRRORED: Record<string, string> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const VALUE_WORDS = words(
  'true false null and escape current_date current_timestamp interval date timestamp with without ' +
    'time zone varying precision array year month week day hour minute second',
);
/** A test that calls only these calls no function of the app's. */
const SAFE_CALLS = words('now lower upper any date datetime cast and');
const VOLATILE = /^(?:rand|random|nextval|clock_timestamp|uuid|gen_random_uuid|all)$/;

export const NOT_UNDERSTOOD =
  'No ordinary index can look up a condition that calculates with a column, or negates a test.';

/** Gives a sentence for a condition that no index can serve. */
export function comparisonOf(items: Item[]): Comparison | string {
  if (split(items, 'or', 'xor').length > 1) {
    return 'Conditions that OR joins need an index each, and all of them must be selective.';
  }
  const at = items.findIndex((_, index) => OPERATORS.has(keywordAt(items, index)));
  if (at < 1 || wordOf(items[at - 1]) === 'not') return NOT_UNDERSTOOD;
  const [left, operator, right] = [items.slice(0, at), wordOf(items[at]), items.slice(at + 1)];
  const mirrored = isValue(left) && !isValue(right) && MIRRORED[operator];
  return mirrored ? { left: right, operator: mirrored, right: left } : { left, operator, right };
}

export function termOf(whole: Item[]): Term | undefined {
  const items = unwrapped(whole);
  const [first, args] = items;
  if (items.length === 2 && Array.isArray(args)) {
    const name = wordOf(first);
    const [subject = [], ...paths] = split(args, ',');
    const inner = termOf(subject);
    const [path, ...more] = paths.flat();
    if (!inner || more.length > 0) return undefined;
    if (/^(?:lower|upper)$/.test(name) && !path)
      return { ...inner, text: `${name}(${inner.text})` };
    if (!/^json_(?:extract|value)$/.test(name) || !isString(path)) return undefined;
    return { ...inner, text: `${name}(${inner.text}, ${path.text})`, literals: [path.text] };
  }

  const arrow = items.findIndex((item) => /^[-#]>>?$/.test(wordOf(item)));
  const [path, steps] = arrow < 0 ? [items, []] : [items.slice(0, arrow), items.slice(arrow)];
  const [column, qualifier] = [path.at(-1), path.at(-3)];
  const isPath = path.every((item, at) => (at % 2 === 0 ? isName(item) : wordOf(item) === '.'));
  const areSteps = steps.every((item, at) =>
    at % 2 === 0 ? /^[-#]>>?$/.test(wordOf(item)) : isString(item) || /^\d+$/.test(wordOf(item)),
  );
  if (!isPath || !areSteps || !isName(column)) return undefined;
  return {
    column,
    of: isName(qualifier) ? unquoted(qualifier).toLowerCase() : undefined,
    text: textOf([column, ...steps]),
    literals: steps.filter(isString).map(({ text }) => text),
  };
}

/** Whether it is the same for every row. A subquery is taken to be. */
export function isValue(items: Item[]): boolean {
  return items.every((item, at) => {
    if (Array.isArray(item)) return isQuery(item) || isValue(item);
    if (!isName(item)) return true;
    if (Array.isArray(items[at + 1])) return !VOLATILE.test(wordOf(item));
    return VALUE_WORDS.has(wordOf(item)) || isType(items, at);
  });
}

/** What a comparison with a value asks of its key. Gives a sentence if no index can serve it. */
export function filterOf({ operator, right }: Comparison): Omit<Filter, 'key'> | string {
  const test = isSafe(right) ? `${operator} ${textOf(right)}` : undefined;
  const value = textOf(right).toLowerCase();
  if (operator === 'is') {
    const isFlag = /^(?:null|true|false)$/.test(value);
    return isFlag ? { use: 'equal', value: 'flag', test } : NOT_UNDERSTOOD;
  }
  if (operator.endsWith('like')) {
    const [pattern, next] = right;
    const isPlain = isString(pattern) && (!next || wordOf(next) === 'escape');
    return operator === 'like' && isPlain && /^\w?'[^%_']/.test(pattern.text)
      ? { use: 'prefix', test }
      : 'A pattern that ignores case or begins with a wildcard needs a trigram or full-text index.';
  }
  if (operator === 'between') return { use: 'range', bounds: 'both', test };
  if (/^[<>]/.test(operator)) {
    return { use: 'range', bounds: operator.startsWith('>') ? 'lower' : 'upper', test };
  }
  const isList = operator === 'in' || wordOf(right[0]) === 'any';
  const use: Use = isList ? 'list' : operator === '=' ? 'equal' : 'contains';
  if (/^(?:null|'?true'?|'?false'?|\(null\))$/.test(value)) return { use, value: 'flag', test };
  return { use, value: /^'?[01]'?$/.test(value) ? 'bit' : undefined, test };
}

/** A backslash is left out, since a setting of the server decides where such a string ends. */
function isSafe(items: Item[]): boolean {
  return items.every((item, at) => {
    if (Array.isArray(item)) return !isQuery(item) && isSafe(item);
    if (item.kind === 'placeholder' || item.text.includes('\\')) return false;
    if (item.kind === 'operator') return /^(?:[-+]|::)$/.test(item.text);
    return !isName(item) || !Array.isArray(items[at + 1]) || SAFE_CALLS.has(wordOf(item));
  });
}

function isType(items: Item[], at: number): boolean {
  const before = wordOf(items[at - 1]);
  return before === '::' || before === 'as' || (before === '.' && isType(items, at - 2));
}
