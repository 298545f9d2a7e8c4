/** Follows the names that a statement gives to the columns of its CTEs and subqueries. */
import type { Token } from '../../../../profile/sql/tokenize.ts';
import { UNKNOWN_NAME } from '../names.ts';
import { type Columns, nameOf, type Owner, ownerIn } from './columns.ts';
import { type Group, isGroup, isQuery, type Node, wordOf } from './tree.ts';

export interface Aliases extends Columns {
  /** The tokens that introduce an alias. */
  definitions: Set<Token>;
  /** Aliases that are used for ordinary columns only. A first reading of the statement finds them. */
  harmless: Set<string>;
}

/** Gives the owner of a select list's item, going by its alias, as in `$1 as p` or `$1 p`. */
export function readAlias(item: Node[], aliases: Aliases): Owner {
  const alias = item.at(-1);
  const source = item.slice(0, -1);
  const isAlias = source.length > 0 && !/^(?:\W+|distinct)$/.test(wordOf(source.at(-1)));
  return isAlias && isName(alias) ? define(alias, source, aliases) : UNKNOWN_NAME;
}

/** Reads `t (a, b) as (…)`, `(…) t (a, b)` and `unnest(…) t (a, b)`. Undefined for anything else. */
export function readColumnList(
  item: Node[],
  aliases: Aliases,
): { source: Group; owners: Owner[] } | undefined {
  const [first, second, more] = item.filter(isGroup);
  if (!first || !second || more) return undefined;
  const [source, list] = isQuery(second) ? [second, first] : [first, second];
  const names = list.nodes.filter((node) => wordOf(node) !== ',');
  if (!names.every(isName) || (!isQuery(source) && wordOf(item[0]) !== 'unnest')) return undefined;
  return { source, owners: names.map((name) => define(name, [source], aliases)) };
}

/** `isOrdinary` tells whether the first reading found a token in an ordinary column's place. */
export function harmlessAliases(
  tokens: Token[],
  { definitions }: Aliases,
  isOrdinary: (token: Token) => boolean | undefined,
): Set<string> {
  const passesOnAll = (token: Token, at: number): boolean =>
    token.text === '*' && /^(?:select|distinct|[.,])$/.test(wordOf(tokens[at - 1]));
  // With `select *`, a column is used without being named.
  if (definitions.size === 0 || tokens.some(passesOnAll)) return new Set();

  const uses = new Map<string, boolean>();
  for (const token of tokens) {
    const verdict = isName(token) && !definitions.has(token) ? isOrdinary(token) : undefined;
    if (verdict !== undefined) uses.set(keyOf(token), verdict && uses.get(keyOf(token)) !== false);
  }
  return new Set([...definitions].map(keyOf).filter((name) => uses.get(name)));
}

function define(alias: Token, source: Node[], aliases: Aliases): Owner {
  aliases.definitions.add(alias);
  if ((ownerIn(source, aliases) ?? 'ordinary') !== 'ordinary') aliases.doubtful.add(keyOf(alias));
  return aliases.harmless.has(keyOf(alias)) ? 'ordinary' : UNKNOWN_NAME;
}

function isName(node: Node | undefined): node is Token {
  return node?.kind === 'word' || node?.kind === 'identifier';
}

function keyOf(name: Token): string {
  return nameOf(name).toLowerCase();
}
