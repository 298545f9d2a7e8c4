/** Tells which columns an expression names, and whether one of them is secret. */
import type { Token } from '../../../../profile/sql/tokenize.ts';
import { UNKNOWN_NAME, type Names, PASSWORD, type Secrecy } from '../names.ts';
import { clausesOf, type Group, isGroup, isQuery, itemsOf, type Node, wordOf } from './tree.ts';

/** What a value belongs to: a secret column, an ordinary one, or `UNKNOWN_NAME` if that is not known. */
export type Owner = Secrecy | 'ordinary';

export interface Columns {
  names: Names;
  /** Aliases that may stand for a secret column, as `p` does after `password as p`. */
  doubtful: Set<string>;
}

const COMPARISON =
  /^(?:[=<>!~@&?|*^]*[=<>~@&?][=<>!~@&?|*]*|i?like|rlike|regexp|glob|match|similar|against|in|is|between|default)$/;
const NO_COLUMN =
  /^(?:@.*|_\w+\d|null|true|false|unknown|not|and|any|all|some|as|by|row|array|distinct|from|to|both|leading|trailing|for|escape|binary|collate|interval|with|at|exists|current_\w+|varying|precision)$/;

/** The index of the expression's own comparison or assignment, or -1. */
export function comparisonIn(item: Node[]): number {
  return item.findIndex((node) => wordOf(node) !== '=>' && COMPARISON.test(wordOf(node)));
}

export function nameOf({ text }: Token): string {
  return text.replace(/["'`[\]{}]/g, '');
}

export function secrecyOfName(token: Token, names: Names): Secrecy | undefined {
  if (token.kind !== 'word' && token.kind !== 'identifier') return undefined;
  const name = nameOf(token);
  // MySQL sets a password with IDENTIFIED BY.
  if (/^identified$/i.test(name)) return PASSWORD;
  // A column named just `key` belongs to a table of settings far more often than it is a secret.
  return /^key$/i.test(name) ? undefined : names.secrecyOf(name);
}

/** The most secret of the columns that give an expression its value. Undefined if it has none. */
export function ownerIn(item: Node[], columns: Columns): Owner | undefined {
  let found: Owner | undefined;
  for (const [at, node] of item.entries()) {
    const owner = isGroup(node) ? ownerInGroup(node, columns) : ownerAt(item, at, columns);
    if (rankOf(owner) > rankOf(found)) found = owner;
  }
  return found;
}

function rankOf(owner: Owner | undefined): number {
  if (owner === undefined) return 0;
  if (owner === 'ordinary') return 1;
  return owner === UNKNOWN_NAME ? 2 : 3;
}

/** A condition inside an expression chooses a value, and is no part of that value. */
function ownerInGroup(group: Group, columns: Columns): Owner | undefined {
  const hasClauses = group.kind === 'case' || isQuery(group);
  const items = hasClauses
    ? clausesOf(group.nodes)
        .filter(({ keyword }) => /^(?:select|values|then|else)$/.test(keyword))
        .flatMap((clause) => clause.items)
    : itemsOf(group.nodes);
  const operands = items.filter((item) => comparisonIn(item) < 0);
  return operands
    .map((item) => ownerIn(item, columns))
    .reduce((most, owner) => (rankOf(owner) > rankOf(most) ? owner : most), undefined);
}

function ownerAt(item: Node[], at: number, { names, doubtful }: Columns): Owner | undefined {
  const token = item[at] as Token;
  if (token.kind !== 'word' && token.kind !== 'identifier') return undefined;
  const next = item[at + 1];
  const isTable = wordOf(next) === '.';
  if (isTable || /^(?:::|collate)$/.test(wordOf(item[at - 1]))) return undefined;
  const secrecy = secrecyOfName(token, names);
  if (secrecy) return secrecy;

  const word = wordOf(token);
  const isFunction = token.kind === 'word' && isGroup(next);
  const isKeyword = NO_COLUMN.test(word) || COMPARISON.test(word);
  // A word before a literal is its type or charset, and a word after AS is a type or an alias.
  const isType = next?.kind === 'string' || wordOf(item[at - 1]) === 'as';
  if (isFunction || isKeyword || isType) return undefined;
  return doubtful.has(nameOf(token).toLowerCase()) ? UNKNOWN_NAME : 'ordinary';
}
