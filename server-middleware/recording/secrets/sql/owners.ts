/** Works out which column each value of a statement belongs to. */
import type { Token } from '../../../../profile/sql/tokenize.ts';
import { UNKNOWN_NAME, type Names } from '../names.ts';
import { type Aliases, harmlessAliases, readAlias, readColumnList } from './aliases.ts';
import { comparisonIn, type Owner, ownerIn } from './columns.ts';
import {
  clausesOf,
  type Group,
  isGroup,
  isQuery,
  itemsOf,
  type Node,
  treeOf,
  wordOf,
} from './tree.ts';

/**
 * One placeholder of `mysql2` may stand for more than one value. A list has the owners of a row's
 * values, as in `values ?`. `fields` is an object that names its own columns, as in `set ?`.
 */
export type ValueColumn = Owner | Owner[] | 'fields';

interface Walk extends Aliases {
  valueColumns: Map<Token, ValueColumn>;
}

/** The column of a value that is not in the answer is unknown. `tokens` has no spaces or comments. */
export function valueColumnsOf(tokens: Token[], names: Names): Map<Token, ValueColumn> {
  const tree = treeOf(tokens) ?? [];
  const valueColumns = new Map<Token, ValueColumn>();
  const walk: Walk = {
    names,
    valueColumns,
    doubtful: new Set(),
    definitions: new Set(),
    harmless: new Set(),
  };
  readQuery(tree, UNKNOWN_NAME, walk);
  walk.harmless = harmlessAliases(tokens, walk, (token) =>
    valueColumns.has(token) ? valueColumns.get(token) === 'ordinary' : undefined,
  );
  if (walk.harmless.size > 0) readQuery(tree, UNKNOWN_NAME, walk);
  return valueColumns;
}

/** `result` is what the query's rows go to: the columns of an insert, or the outer expression's. */
function readQuery(nodes: Node[], result: Owner | Owner[], walk: Walk): void {
  let target = result;
  let selectsAll = false;
  for (const { keyword, items } of clausesOf(nodes)) {
    const [first = []] = items;
    if (keyword === ';' || keyword === 'returning') target = UNKNOWN_NAME;
    if (keyword === 'select') selectsAll = items.length === 1 && wordOf(first.at(-1)) === '*';

    if (keyword === 'insert' || keyword === 'into') {
      const groups = first.filter(isGroup);
      const list = groups.find((group) => !isQuery(group));
      target = list ? ownersOf(list, walk) : UNKNOWN_NAME;
      // The columns of a CTE may reach those of the insert in any order.
      const inner = first.some((node) => wordOf(node) === 'with') ? UNKNOWN_NAME : target;
      for (const group of groups.filter(isQuery)) readQuery(group.nodes, inner, walk);
    } else if (keyword === 'values') {
      for (const item of items) readRows(item, target, walk);
    } else if (keyword === 'select') {
      const aliased = items.map((item) => readAlias(item, walk));
      readRow(items, target === UNKNOWN_NAME ? aliased : target, walk);
    } else if (keyword === 'from' && selectsAll && items.length === 1 && isRowSource(first)) {
      readRows(first, target, walk);
    } else if (/^(?:limit|offset|fetch)$/.test(keyword)) {
      for (const item of items) readItem(item, 'ordinary', walk);
    } else {
      for (const item of items) {
        const [only] = item;
        const takesFields = /^(?:set|update|where)$/.test(keyword) && item.length === 1;
        const list = /^(?:|from|join|using)$/.test(keyword) && readColumnList(item, walk);
        if (takesFields && only?.kind === 'placeholder') walk.valueColumns.set(only, 'fields');
        else if (list) readRows([list.source], list.owners, walk);
        else readItem(item, UNKNOWN_NAME, walk);
      }
    }
  }
}

function isRowSource([first]: Node[]): boolean {
  return isGroup(first) ? isQuery(first) : wordOf(first) === 'unnest';
}

function ownersOf(list: Group, walk: Walk): Owner[] {
  return itemsOf(list.nodes).map((item) => ownerIn(item, walk) ?? UNKNOWN_NAME);
}

/** Reads a row in brackets, a list of such rows, a query, or a placeholder that stands for rows. */
function readRows(nodes: Node[], target: Owner | Owner[], walk: Walk): void {
  const source = nodes.find((node) => isGroup(node) || node.kind === 'placeholder');
  if (!source) return;
  if (!isGroup(source)) return void walk.valueColumns.set(source, target);
  if (isQuery(source)) return readQuery(source.nodes, target, walk);

  const items = itemsOf(source.nodes);
  const width = Array.isArray(target) ? target.length : 1;
  const isRow = ([node, more]: Node[]): boolean =>
    !more && (isGroup(node) ? itemsOf(node.nodes).length === width : items.length === 1);
  if (width > 1 && items.every(isRow)) for (const item of items) readRows(item, target, walk);
  else readRow(items, target, walk);
}

function readRow(items: Node[][], target: Owner | Owner[], walk: Walk): void {
  const isAligned =
    Array.isArray(target) &&
    items.length === target.length &&
    !items.some((item) => wordOf(item.at(-1)) === '*');
  for (const [at, item] of items.entries()) {
    const owner = Array.isArray(target) ? (isAligned && target[at]) || commonOwner(target) : target;
    readItem(item, owner, walk);
  }
}

export function commonOwner(owners: Owner[]): Owner {
  return owners.every((owner) => owner === 'ordinary') ? 'ordinary' : UNKNOWN_NAME;
}

/**
 * `outer` is the owner of the expression that this one is part of. A literal that `isSetting` is
 * masked as a value whose column is unknown.
 */
function readItem(item: Node[], outer: Owner, walk: Walk, isSetting = false): void {
  // A bulk insert is thousands of these.
  const only = item.length === 1 && !isSetting ? item[0] : undefined;
  if (only?.kind === 'number' || only?.kind === 'string' || only?.kind === 'placeholder') {
    return void walk.valueColumns.set(only, outer);
  }
  const at = comparisonIn(item);
  if (at > 0 && readTuples(item.slice(0, at), item.slice(at + 1), walk)) return;
  const owner = ownerOfItem(item, at, outer, walk);

  for (const [position, node] of item.entries()) {
    if (!isGroup(node)) {
      const isDoubtful = isSetting && node.kind !== 'placeholder' && owner !== 'ordinary';
      walk.valueColumns.set(node, isDoubtful ? UNKNOWN_NAME : owner);
    } else if (node.kind === 'case') {
      readCase(node, owner, walk);
    } else if (isQuery(node)) {
      readQuery(node.nodes, owner, walk);
    } else {
      const name = wordOf(item[position - 1]);
      const [size, more] = node.nodes;
      // The number in `varchar(255)` is part of a type.
      if (/^(?:\w*char|\w*binary|varying)$/.test(name) && size?.kind === 'number' && !more) {
        walk.valueColumns.set(size, 'ordinary');
        continue;
      }
      // A function's later literals are usually settings, as 'sha256' is in `digest($1, 'sha256')`.
      const isCall = /^(?!in$|array$)\w/.test(name);
      for (const [index, inner] of itemsOf(node.nodes).entries()) {
        readItem(inner, owner, walk, isCall && index > 0);
      }
    }
  }
}

function ownerOfItem(item: Node[], comparison: number, outer: Owner, walk: Walk): Owner {
  const named = ownerIn(item, walk);
  const isSecret = named !== undefined && named !== 'ordinary';
  if (comparison >= 0) {
    // `$1 is null` gives the value to no column.
    const isNullTest = wordOf(item[comparison]) === 'is' && wordOf(item.at(-1)) === 'null';
    if (named) return named;
    if (isNullTest && item[0]?.kind === 'placeholder') return 'ordinary';
    return outer === 'ordinary' ? UNKNOWN_NAME : outer;
  }
  // `alter role … password '…'` and `create user … identified by '…'` assign with no sign.
  const isPassword = /^(?:password|by)$/.test(wordOf(item.at(-2)));
  if (isSecret && isPassword) return named;
  return isSecret && outer === 'ordinary' ? UNKNOWN_NAME : outer;
}

/** Reads `(a, b) = (…)` and `(a, b) in (…)`, either way round. False for anything else. */
function readTuples(left: Node[], right: Node[], walk: Walk): boolean {
  const tupleIn = (side: Node[]): Group | undefined => {
    const [node, more] = side.filter((part) => !/^(?:row|not)$/.test(wordOf(part)));
    return !more && node?.kind === 'group' ? node : undefined;
  };
  const [first, second] = [tupleIn(left), tupleIn(right)];
  if (!first || isQuery(first) || itemsOf(first.nodes).length < 2) return false;
  const hasNames = (tuple: Group): boolean =>
    tuple.nodes.every(({ kind }) => /^(?:word|identifier|punctuation)$/.test(kind));

  if (hasNames(first) && (second || right.length === 1)) {
    readRows(right, ownersOf(first, walk), walk);
  } else if (second && hasNames(second) && !isQuery(second)) {
    readRows(left, ownersOf(second, walk), walk);
  } else {
    return false;
  }
  return true;
}

function readCase({ nodes }: Group, owner: Owner, walk: Walk): void {
  const clauses = clausesOf(nodes);
  // In `case id when 1 then …`, each WHEN is compared with what follows CASE.
  const subject = clauses[0]?.items.flat() ?? [];
  const compared = ownerIn(subject, walk) ?? UNKNOWN_NAME;
  for (const { keyword, items } of clauses) {
    const outer = keyword === 'when' ? compared : keyword === '' ? UNKNOWN_NAME : owner;
    for (const item of items) readItem(item, outer, walk);
  }
}
