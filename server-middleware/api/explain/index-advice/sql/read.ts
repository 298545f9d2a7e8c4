/** Reads how a SQL statement reaches each of its tables, with the catalog to tell whose a column is. */
import type { DatabaseQuery, Dialect } from '../../../../../profile/profile.ts';
import { inlineValues } from '../../../../../profile/sql/inline.ts';
import type { Access, Key, Reading, SortKey, Table } from '../model.ts';
import { type Block, type Condition, readBlocks, type Source, type TableName } from './blocks.ts';
import {
  type Comparison,
  comparisonOf,
  filterOf,
  isValue,
  NOT_UNDERSTOOD,
  type Term,
  termOf,
} from './comparisons.ts';
import { idOf, isName, type Item, itemsOf, textOf, unquoted, wordOf } from './items.ts';

/** Undefined for what is no table. */
export type Describe = (name: TableName) => Promise<Table | undefined>;

/** A term, and where its column is from. A subquery's column has no access and no key. */
interface Resolved {
  source: Source;
  block: Block;
  term: Term;
  access?: Access;
  key?: Key;
}

const MAX_TABLES = 40;
const SYSTEM_TABLE = /^(?:pg_|sqlite_|dual$|(?:information|performance)_schema\.|mysql\.)/i;

export async function readSql(
  query: DatabaseQuery,
  dialect: Dialect,
  describe: Describe,
): Promise<Reading> {
  const { top, all } = readBlocks(itemsOf(inlineValues(query).sql, dialect));
  const sources = all.flatMap((block) => block.sources);
  if (sources.filter(({ table }) => table).length > MAX_TABLES) {
    throw new Error(`The statement has more than ${MAX_TABLES} tables.`);
  }
  const reader = new Reader(query, dialect);
  const views: string[] = [];
  for (const source of sources) {
    const name = source.table;
    if (!name || SYSTEM_TABLE.test(name.written.replace(/["`]/g, ''))) continue;
    const table = await describe(name);
    if (table) reader.add(source, table);
    else views.push(name.name);
  }
  for (const block of all) reader.read(block);
  return {
    accesses: [...reader.accesses.values()],
    remarks: [...reader.remarks],
    views,
    unbounded: top.map((block) => reader.wholeTableOf(block)).find(Boolean),
  };
}

class Reader {
  readonly accesses = new Map<Source, Access>();
  readonly remarks = new Set<string>();
  readonly #query: DatabaseQuery;
  readonly #dialect: Dialect;

  constructor(query: DatabaseQuery, dialect: Dialect) {
    this.#query = query;
    this.#dialect = dialect;
  }

  add(source: Source, table: Table): void {
    const { alias } = source;
    const access = { table, alias, filters: [], joins: [], sort: [], peers: [], isOptional: false };
    this.accesses.set(source, access);
  }

  read(block: Block): void {
    const { conditions } = block;
    for (const condition of conditions) if (!condition.only) this.#readCondition(condition, block);
    // A filter in the WHERE that no missing row can pass makes an outer join an inner one.
    const isFiltered = (source: Source): boolean =>
      this.accesses.get(source)?.filters.some(({ value }) => value !== 'flag') ?? false;
    const outer = conditions.filter(({ only }) => only);
    const inner = outer.filter(({ only }) => only?.length === 1 && only.every(isFiltered));
    for (const condition of outer) {
      const only = inner.includes(condition) ? undefined : condition.only;
      for (const access of this.#accessesOf(only ?? [])) access.isOptional = true;
      this.#readCondition({ ...condition, only }, block);
    }
    this.#readSort(block);
  }

  /** The first table of a read whose rows nothing filters, limits or sums up. */
  wholeTableOf(block: Block): Table | undefined {
    const { isRead, hasLimit, isGrouped, conditions, sources } = block;
    const isFilter = ({ items, only }: Condition): boolean => {
      if (only || /^(?:1 = 1|true|1)$/i.test(textOf(items))) return false;
      const comparison = comparisonOf(items);
      if (typeof comparison === 'string' || comparison.operator !== '=') return true;
      const [a, b] = [comparison.left, comparison.right].map((side) => this.#resolve(side, block));
      return !a || !b || a.source === b.source;
    };
    if (!isRead || hasLimit || isGrouped || conditions.some(isFilter)) return undefined;
    const tables = sources
      .filter((source) => !conditions.some(({ only }) => only?.includes(source)))
      .map(
        (source) =>
          this.accesses.get(source)?.table ??
          source.blocks?.map((inner) => this.wholeTableOf(inner)).find(Boolean),
      );
    return tables.every(Boolean) ? tables[0] : undefined;
  }

  #readCondition({ items, only, blocks }: Condition, block: Block): void {
    const comparison = comparisonOf(items);
    if (typeof comparison === 'string') return void (blocks || this.remarks.add(comparison));
    const left = this.#resolve(comparison.left, block);
    const link = (to: Resolved | undefined, from: Resolved | undefined): void => {
      if (to && from && (!only || only.includes(to.source))) this.#link(to, from, block);
    };

    if (blocks) {
      const [inner, another] = blocks;
      if (!left || !inner || another) return;
      const output = this.#resolve(withoutDistinct(inner.outputs[0] ?? []), inner);
      const from = inner.hasLimit ? [] : this.#accessesOf(inner.sources);
      if (left.key && !only && (inner.hasLimit || from.length > 0)) {
        left.access?.joins.push({ key: left.key, from });
      }
      if (output?.key && left.access && !inner.hasLimit && !inner.isGrouped) {
        output.access?.joins.push({ key: output.key, from: [left.access] });
      }
    } else if (isValue(comparison.right) && !this.#resolve(comparison.right, block)) {
      if (!left) this.remarks.add(NOT_UNDERSTOOD);
      else if (left.block === block && (!only || only.includes(left.source))) {
        this.#addFilter(left, comparison);
      }
    } else if (comparison.operator === '=') {
      const right = this.#resolve(comparison.right, block);
      link(left, right);
      link(right, left);
    }
  }

  #addFilter({ access, key, term }: Resolved, comparison: Comparison): void {
    const filter = filterOf(comparison);
    if (!access || !key) return;
    if (typeof filter === 'string') return void this.remarks.add(filter);
    const isNumber = /^\(?-?\d[^'"]*$/.test(textOf(comparison.right));
    if (this.#dialect === 'mysql' && /char|text/i.test(key.type) && isNumber && !key.expressionOf) {
      this.remarks.add(
        `${key.column} is a text, and no index serves its comparison with a number.`,
      );
    } else if (
      this.#dialect === 'sqlite' &&
      term.literals.some((path) => !this.#query.query.includes(path))
    ) {
      this.remarks.add('SQLite uses no index for a JSON path that is bound as a value.');
    } else access.filters.push({ ...filter, key });
  }

  /** Notes that the rows of `to` can be looked up with the values of `from`. */
  #link(to: Resolved, from: Resolved, block: Block): void {
    const { access, key } = to;
    if (!access || !key || to.source === from.source) return;
    // Only an EXISTS can lead from a subquery's table to one of the query around it.
    if (to.block !== block && (block.role !== 'exists' || block.parent !== to.block)) return;
    const isForEachRow = from.block !== block && !block.role;
    const { blocks = [] } = from.source;
    if (isForEachRow || blocks.some(({ hasLimit }) => hasLimit)) {
      access.joins.push({ key, from: [] });
      return;
    }
    const sources = this.#accessesOf([from.source]).filter(
      (other) => other === from.access || !other.isOptional,
    );
    if (sources.length > 0) access.joins.push({ key, from: sources });
  }

  #readSort(block: Block): void {
    if (block.isGrouped || block.hasWindow) return;
    const keys = block.order.map((items) => this.#sortKeyOf(items, block));
    const access = keys[0]?.access;
    if (!access || access.isOptional || keys.some((key) => key?.access !== access)) return;
    access.sort = keys.flatMap((key) => key?.sortKey ?? []);
    const subqueries = block.conditions.flatMap(({ blocks = [] }) => blocks);
    const narrowing = subqueries.filter(({ role }) => role === 'exists');
    access.peers = this.#accessesOf([block, ...narrowing].flatMap(({ sources }) => sources));
  }

  #sortKeyOf(whole: Item[], block: Block): { access: Access; sortKey: SortKey } | undefined {
    const nulls = wordOf(whole.at(-2)) === 'nulls' ? wordOf(whole.at(-1)) : undefined;
    let items = nulls ? whole.slice(0, -2) : whole;
    const direction = /^(?:asc|desc)$/.exec(wordOf(items.at(-1)))?.[0];
    if (direction) items = items.slice(0, -1);
    const found = this.#resolve(outputNamed(items, block) ?? items, block);
    if (!found?.access || !found.key || found.block !== block) return undefined;
    const sortKey = { key: found.key, isDescending: direction === 'desc', nulls };
    return { access: found.access, sortKey };
  }

  #resolve(items: Item[], start: Block): Resolved | undefined {
    const term = termOf(items);
    if (!term) return undefined;
    const column = unquoted(term.column);
    for (let block: Block | undefined = start; block; block = block.parent) {
      const typeIn = (source: Source): string | undefined =>
        this.accesses.get(source)?.table.columns.get(column.toLowerCase());
      const source = block.sources.find((one) =>
        term.of ? one.alias === term.of : typeIn(one) !== undefined,
      );
      // A subquery or a view may have a column of any name.
      if (!source && !term.of && block.sources.some((one) => !this.accesses.has(one))) break;
      if (!source) continue;
      const [access, type] = [this.accesses.get(source), typeIn(source)];
      if (!access || type === undefined) return { source, block, term };
      const expressionOf = term.text === term.column.text ? undefined : term.column.text;
      const key = { id: idOf(term.text), text: term.text, column, type, expressionOf };
      return { source, block, term, access, key };
    }
    return undefined;
  }

  /** A subquery stands for the tables that it reads. */
  #accessesOf(sources: Source[]): Access[] {
    return sources.flatMap(
      (source) =>
        this.accesses.get(source) ??
        this.#accessesOf(source.blocks?.flatMap((block) => block.sources) ?? []),
    );
  }
}

/** In an ORDER BY, a bare name is first of all that of an output. Gives that output's expression. */
function outputNamed([name, ...rest]: Item[], { outputs }: Block): Item[] | undefined {
  if (!isName(name) || rest.length > 0) return undefined;
  const isSame = (item: Item | undefined): boolean =>
    isName(item) && unquoted(item).toLowerCase() === unquoted(name).toLowerCase();
  const output = outputs.find((items) => isSame(items.at(-1)));
  if (!output || termOf(output)) return output;
  return output.slice(0, wordOf(output.at(-2)) === 'as' ? -2 : -1);
}

function withoutDistinct(items: Item[]): Item[] {
  return wordOf(items[0]) === 'distinct' ? items.slice(1) : items;
}
