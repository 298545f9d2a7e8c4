/** Cuts a statement into its query blocks: each SELECT, UPDATE or DELETE in it, with its clauses. */
import type { Token } from '../../../../../profile/sql/tokenize.ts';
import {
  isName,
  isQuery,
  type Item,
  keywordAt,
  split,
  unquoted,
  unwrapped,
  wordOf,
  words,
} from './items.ts';

export interface TableName {
  written: string;
  name: string;
  schema: string | undefined;
}

/** What a FROM lists: a table, a subquery, or with neither a function. */
export interface Source {
  /** In lower case. */
  alias: string;
  table?: TableName;
  blocks?: Block[];
}

/** One of the conditions that AND joins. */
export interface Condition {
  items: Item[];
  /** For the ON of an outer join, the sources that it can narrow. */
  only?: Source[] | undefined;
  /** The subquery of an EXISTS or an IN. */
  blocks?: Block[];
}

export interface Block {
  parent: Block | undefined;
  /** How it bears on the rows of its parent, if it is in an EXISTS or an IN there. */
  role?: 'exists' | 'not-exists';
  isRead: boolean;
  outputs: Item[][];
  sources: Source[];
  conditions: Condition[];
  order: Item[][];
  hasLimit: boolean;
  /** It has an aggregate, a GROUP BY or a DISTINCT. */
  isGrouped: boolean;
  hasWindow: boolean;
}

interface Context {
  all: Block[];
  /** The queries of a WITH, by name. */
  named: Map<string, Block[]>;
  parent: Block | undefined;
}

const CLAUSES = words(
  'select update delete from using set where group having window order limit offset fetch for returning',
);
const JOINS = words('join straight_join inner left right full cross natural outer');
const MODIFIERS = words('only lateral low_priority ignore');
const NO_ALIAS = words('use force ignore indexed not tablesample partition with');
const AGGREGATE =
  /^(?:count|sum|avg|min|max|total|every|mode|group_concat|\w+agg|json_group_\w+|(?:bool|bit|var|percentile)_\w+|std\w*|variance)$/;

/** `top` are the blocks that give the statement's own rows. */
export function readBlocks(items: Item[]): { top: Block[]; all: Block[] } {
  const all: Block[] = [];
  return { top: readQuery(items, { all, named: new Map(), parent: undefined }), all };
}

function readQuery(whole: Item[], outer: Context): Block[] {
  const context = { ...outer, named: new Map(outer.named) };
  const items = wordOf(whole[0]) === 'with' ? afterWith(whole, context) : whole;
  const parts = split(items, 'union', 'intersect', 'except');
  const blocks = parts.flatMap((part) => {
    const inner = part.find((item) => !/^(?:all|distinct)$/.test(wordOf(item)));
    return Array.isArray(inner) ? readQuery(inner, context) : readBlock(part, context);
  });
  // What follows the last part of a UNION is about the whole of it.
  const hasLimit = parts.at(-1)?.some((item) => /^(?:limit|fetch)$/.test(wordOf(item)));
  for (const block of blocks) {
    if (parts.length > 1 || !block.hasLimit) block.order = [];
    block.hasLimit ||= Boolean(hasLimit);
  }
  return blocks;
}

function afterWith(items: Item[], context: Context): Item[] {
  let at = wordOf(items[1]) === 'recursive' ? 2 : 1;
  for (; ; at++) {
    const name = items[at];
    const as = items.findIndex((item, index) => index > at && wordOf(item) === 'as');
    at = items.findIndex((item, index) => index > as && Array.isArray(item));
    if (!isName(name) || as < 0 || at < 0) return [];
    // A recursive query names itself.
    context.named.set(aliasOf(name), []);
    context.named.set(aliasOf(name), readQuery(items[at] as Item[], context));
    if (wordOf(items[++at]) !== ',') return items.slice(at);
  }
}

function readBlock(items: Item[], outer: Context): Block {
  const clauses = clausesOf(items);
  const select = clauses.get('select') ?? [];
  const isDistinct = wordOf(select[0]) === 'distinct';
  const block: Block = {
    parent: outer.parent,
    isRead: clauses.has('select') && !items.some((item) => wordOf(item) === 'into'),
    outputs: split(select, ','),
    sources: [],
    conditions: [],
    order: clauses.has('order') ? split(clauses.get('order')?.slice(1) ?? [], ',') : [],
    hasLimit: clauses.has('limit') || clauses.has('fetch'),
    isGrouped: isDistinct || clauses.has('group') || hasCall(select, isAggregate),
    hasWindow: hasCall(select, (all, at) => wordOf(all[at + 2]) === 'over'),
  };
  outer.all.push(block);
  const context = { ...outer, parent: block };
  for (const [name, clause] of clauses) {
    if (name === 'update' || name === 'from' || name === 'using') readFrom(clause, block, context);
    else if (name === 'where') readConditions(clause, block, context);
    else readSubqueries(clause, context);
  }
  return block;
}

function clausesOf(items: Item[]): Map<string, Item[]> {
  const clauses = new Map<string, Item[]>();
  let clause: Item[] = [];
  for (const [at, item] of items.entries()) {
    const [word, next] = [keywordAt(items, at), items[at + 1]];
    if (word === 'on' && /^(?:conflict|duplicate)$/.test(wordOf(next))) break;
    const isOtherUse =
      clauses.has(word) ||
      clauses.has('for') ||
      (word === 'from' && wordOf(items[at - 1]) === 'distinct') ||
      (word === 'using' && Array.isArray(next) && !isQuery(next)) ||
      ((word === 'group' || word === 'order') && wordOf(next) !== 'by');
    if (CLAUSES.has(word) && !isOtherUse) clauses.set(word, (clause = []));
    else clause.push(item);
  }
  return clauses;
}

function hasCall(items: Item[], test: (items: Item[], at: number) => boolean): boolean {
  return items.some((item, at) =>
    Array.isArray(item)
      ? !isQuery(item) && hasCall(item, test)
      : Array.isArray(items[at + 1]) && test(items, at),
  );
}

function isAggregate(items: Item[], at: number): boolean {
  return AGGREGATE.test(wordOf(items[at])) && wordOf(items[at + 2]) !== 'over';
}

/** Adds to the block's sources, and returns those that it has added. */
function readFrom(items: Item[], block: Block, context: Context): Source[] {
  const joins: { kind: string; items: Item[] }[] = [{ kind: '', items: [] }];
  for (const [at, item] of items.entries()) {
    const word = keywordAt(items, at);
    const last = joins.at(-1) as (typeof joins)[0];
    const isCall = /^(?:left|right)$/.test(word) && Array.isArray(items[at + 1]);
    if (word !== ',' && (!JOINS.has(word) || isCall)) last.items.push(item);
    else if (last.items.length > 0) joins.push({ kind: word, items: [] });
  }

  const added: Source[] = [];
  for (const { kind, items: join } of joins) {
    const [target = [], on] = split(join, 'on');
    const [named = [], using] = split(target, 'using');
    const before = [...added];
    const sources = readSource(named, block, context);
    added.push(...sources);
    const only = { left: sources, right: before, full: [] }[kind];
    if (on) readConditions(on, block, context, only);
    else if (using) block.conditions.push(...usingConditions(using, before, sources, only));
  }
  return added;
}

function readSource(items: Item[], block: Block, context: Context): Source[] {
  const start = items.findIndex((item) => !MODIFIERS.has(wordOf(item)));
  const first = items[start];
  if (Array.isArray(first) && !isQuery(first) && wordOf(first[0]) !== 'values') {
    return readFrom(first, block, context);
  }
  let end = start + 1;
  while (wordOf(items[end]) === '.') end += 2;
  const path = items.slice(start, end).filter(isName);
  const name = path.at(-1);
  const isCall = name && Array.isArray(items[end]);
  if (isCall) end++;
  const given = items[wordOf(items[end]) === 'as' ? end + 1 : end];
  const alias = isName(given) && !NO_ALIAS.has(wordOf(given)) ? given : name;

  const source: Source = { alias: alias ? aliasOf(alias) : '' };
  const named = name && path.length === 1 ? context.named.get(aliasOf(name)) : undefined;
  if (Array.isArray(first)) source.blocks = readQuery(first, context);
  else if (named) source.blocks = named;
  else if (name && !isCall) {
    const schema = path.at(-2);
    const written = path.map(({ text }) => text).join('.');
    source.table = { written, name: unquoted(name), schema: schema && unquoted(schema) };
  }
  block.sources.push(source);
  return [source];
}

/** `USING (id)` is written out as `before.id = joined.id`, for each source before it. */
function usingConditions(
  [columns]: Item[],
  before: Source[],
  [joined]: Source[],
  only: Source[] | undefined,
): Condition[] {
  const token = (text: string): Token => ({ kind: 'word', text });
  const names = Array.isArray(columns) && joined ? columns.filter(isName) : [];
  return names.flatMap((name) =>
    before.map(({ alias }) => ({
      items: [
        token(alias),
        token('.'),
        name,
        token('='),
        token(joined?.alias ?? ''),
        token('.'),
        name,
      ],
      only,
    })),
  );
}

function readConditions(whole: Item[], block: Block, context: Context, only?: Source[]): void {
  const items = unwrapped(whole);
  const parts = split(items, 'or', 'xor').length > 1 ? [] : split(items, 'and');
  if (parts.length > 1) return parts.forEach((part) => readConditions(part, block, context, only));

  const [last, operator] = [items.at(-1), wordOf(items.at(-2))];
  // Sequelize asks whether a subquery has a row with `(…) IS NOT NULL`.
  const isRowTest = items.slice(1).map(wordOf).join(' ') === 'is not null';
  const subquery = isRowTest ? items[0] : /^(?:exists|in)$/.test(operator) && last;
  if (parts.length === 0 || !Array.isArray(subquery) || !isQuery(subquery)) {
    block.conditions.push({ items, only });
    return readSubqueries(items, context);
  }
  const blocks = readQuery(subquery, context);
  const isNegated = !isRowTest && items.some((item) => wordOf(item) === 'not');
  // A subquery that stands for a value runs once for each row, and so has no role.
  for (const inner of isRowTest ? [] : blocks) inner.role = isNegated ? 'not-exists' : 'exists';
  block.conditions.push({ items, only, blocks });
}

function readSubqueries(items: Item[], context: Context): void {
  for (const item of items) {
    if (!Array.isArray(item)) continue;
    if (isQuery(item)) readQuery(item, context);
    else readSubqueries(item, context);
  }
}

function aliasOf(name: Token): string {
  return unquoted(name).toLowerCase();
}
