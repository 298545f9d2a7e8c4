/** Suggests an index for a plan that reads a large table whole. The statement is never run. */
import type { PlanNode } from '../../../../profile/api.ts';
import type { DatabaseQuery, Dialect } from '../../../../profile/profile.ts';
import { inlineValues } from '../../../../profile/sql/inline.ts';
import type { Planner } from '../planner.ts';
import { type Ask, type Catalog, CATALOGS } from './catalogs.ts';
import {
  type Column,
  type Conditions,
  type Filter,
  readConditions,
  type Table,
} from './conditions.ts';

interface KnownTable extends Table {
  types: Map<string, string>;
  rows: number;
  filters: Filter[];
  /** Its filters let few of its rows pass. */
  isSelective: boolean;
}

interface Key {
  column: Column;
  isDescending?: boolean;
}

const LARGE_ROWS = 1000;
const SELECTIVE_SHARE = 0.1;
const MAX_TABLES = 12;
/** MySQL indexes only the start of such a column. 191 characters fit in any row format. */
const NEEDS_PREFIX = /text|blob|varchar\((?:[89]\d\d|\d{4,})\)/i;

/** A plan is of use without advice too, as when the user may not read the catalog. */
export function withIndexAdvice(dialect: Dialect, planner: Planner): Planner {
  return async (question) => {
    const plan = await planner(question);
    const suggestedIndex = await suggestIndex(question.query, dialect, plan, question.ask).catch(
      (error: Error) => void plan.details.push(`No index advice: ${error.message}`),
    );
    return suggestedIndex ? { ...plan, suggestedIndex } : plan;
  };
}

async function suggestIndex(
  query: DatabaseQuery,
  dialect: Dialect,
  plan: PlanNode,
  ask: Ask,
): Promise<string | undefined> {
  const catalog = CATALOGS[dialect];
  const scanned = scannedIn(plan);
  if (!catalog || scanned.length === 0) return undefined;
  const conditions = readConditions(inlineValues(query).sql, dialect);
  const tables = await describeTables(conditions, catalog, ask, dialect);

  const large = tables.filter(({ alias, rows }) => scanned.includes(alias) && rows >= LARGE_ROWS);
  for (const table of large.sort((a, b) => b.rows - a.rows)) {
    const { keys, telling } = keysFor(table, tables, conditions);
    const names = keys.slice(0, telling).map(({ column }) => column.name);
    const exists = (index: string[]): boolean => names.every((name, at) => index[at] === name);
    if (keys.length === 0 || (await catalog.indexes(ask, table)).some(exists)) continue;
    const statement = createIndex(table, keys, dialect);
    if (statement) return statement;
  }
  return undefined;
}

/** A step's title ends with the table's alias, or with its name if it has none. */
function scannedIn({ title, fullScan, children }: PlanNode): string[] {
  // SQLite reads a table whole to build an automatic index, each time that the statement runs.
  const automatic = /^SEARCH (.+?) USING AUTOMATIC/.exec(title)?.[1];
  const name =
    automatic ??
    (fullScan
      ? title
          .replace(/ LEFT-JOIN$/, '')
          .split(/[ .]/)
          .at(-1)
      : undefined);
  return [...(name ? [name.toLowerCase()] : []), ...children.flatMap(scannedIn)];
}

async function describeTables(
  { tables, filters }: Conditions,
  catalog: Catalog,
  ask: Ask,
  dialect: Dialect,
): Promise<KnownTable[]> {
  const known: KnownTable[] = [];
  for (const table of tables.slice(0, MAX_TABLES)) {
    // The name may be that of a WITH query, about which MySQL refuses to be asked.
    const types = await catalog.columns(ask, table).catch(() => new Map<string, string>());
    if (types.size > 0) known.push({ ...table, types, rows: 0, filters: [], isSelective: false });
  }
  for (const table of known) {
    table.filters = filters.filter(({ column, test }) => {
      // MySQL compares a text with a number by converting every row, whatever index there is.
      const isConverted =
        dialect === 'mysql' &&
        /char|text/i.test(table.types.get(column.name) ?? '') &&
        !test.includes("'") &&
        /\d/.test(test);
      return ownerOf(column, known) === table && !isConverted;
    });
    table.rows = await catalog.count(ask, table, '1 = 1');
    if (table.filters.length === 0) continue;
    const test = table.filters.map(({ column, test }) => `${column.written} ${test}`).join(' and ');
    const passing = await catalog.count(ask, table, test);
    table.isSelective = passing <= Math.max(1, table.rows * SELECTIVE_SHARE);
  }
  return known;
}

function ownerOf({ name, of }: Column, tables: KnownTable[]): KnownTable | undefined {
  const owners = tables.filter(({ alias, types }) => types.has(name) && alias === (of ?? alias));
  return owners.length === 1 ? owners[0] : undefined;
}

/** An index that begins with the first `telling` keys would serve as well as the suggested one. */
function keysFor(
  table: KnownTable,
  tables: KnownTable[],
  { joins, sort }: Conditions,
): { keys: Key[]; telling: number } {
  const equal = table.filters.filter(({ isEquality }) => isEquality);
  const range = table.filters.filter(({ isEquality }) => !isEquality).slice(0, 1);
  const isSorted = sort.length > 0 && sort.every(({ column }) => ownerOf(column, tables) === table);
  if (table.isSelective) {
    return {
      keys: distinct([...equal, ...(range.length > 0 || !isSorted ? range : sort)]),
      telling: 1,
    };
  }

  const joined = joins
    .flatMap(
      ([a, b]) =>
        [
          [a, b],
          [b, a],
        ] as const,
    )
    .find(([own, other]) => ownerOf(own, tables) === table && ownerOf(other, tables)?.isSelective);
  if (joined) return { keys: [{ column: joined[0] }], telling: 1 };
  // An index gives its rows in order only under columns that have one value each.
  const keys = isSorted
    ? distinct([...equal.filter(({ test }) => /^= (?!any)/i.test(test)), ...sort])
    : [];
  return { keys, telling: keys.length };
}

function distinct(keys: Key[]): Key[] {
  return keys.filter(
    (key, at) => keys.findIndex(({ column }) => column.name === key.column.name) === at,
  );
}

function createIndex(table: KnownTable, keys: Key[], dialect: Dialect): string | undefined {
  const directions = new Set(keys.flatMap(({ isDescending }) => isDescending ?? []));
  const needsPrefix = ({ column }: Key): boolean =>
    dialect === 'mysql' && NEEDS_PREFIX.test(table.types.get(column.name) ?? '');
  // The start of a text does not give its order.
  const usable = keys.filter((key) => !needsPrefix(key) || key.isDescending === undefined);
  if (usable.length === 0) return undefined;
  const columns = usable.map(
    (key) =>
      key.column.written +
      (needsPrefix(key) ? '(191)' : '') +
      // An index is read backwards just as well, so only mixed directions need saying.
      (key.isDescending && directions.size > 1 ? ' DESC' : ''),
  );
  const name = [table.name, ...usable.map(({ column }) => column.name)]
    .join('_')
    .replace(/\W+/g, '_');
  const target = dialect === 'sqlite' ? table.written.replace(/^[^.]+\./, '') : table.written;
  return `CREATE INDEX idx_${name.slice(0, 56)} ON ${target} (${columns.join(', ')});`;
}
