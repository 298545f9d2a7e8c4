/** Asks each kind of database about a table. None of these statements changes anything. */
import { groupBy } from '../../../../profile/group-by.ts';
import type { Row } from '../planner.ts';
import type { Table } from './conditions.ts';

export type Ask = (sql: string) => Promise<Row[]>;

export interface Catalog {
  /** The type of each column, by its name in lower case. It is empty for what is no table. */
  columns(ask: Ask, table: Table): Promise<Map<string, string>>;
  /** The columns of each index, in lower case. */
  indexes(ask: Ask, table: Table): Promise<string[][]>;
  /** About how many rows pass the test. */
  count(ask: Ask, table: Table, test: string): Promise<number>;
}

/** MySQL and SQLite have no estimates for a column with no index, so this many rows are read. */
const SAMPLE = 100_000;

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export const CATALOGS: Partial<Record<string, Catalog>> = {
  postgresql: {
    columns: async (ask, { written }) =>
      typesOf(
        await ask(`select attname::text as name, atttypid::regtype::text as type
          from pg_attribute join pg_class on pg_class.oid = attrelid
          where attrelid = to_regclass(${quote(written)}) and attnum > 0 and relkind in ('r', 'p', 'm')`),
      ),
    indexes: async (ask, { written }) =>
      indexesOf(
        await ask(`select indexrelid::text as id, attname::text as name
          from pg_index cross join unnest(indkey::int[]) with ordinality as key (number, place)
          left join pg_attribute on attrelid = indrelid and attnum = number
          where indrelid = to_regclass(${quote(written)}) and indpred is null and indisvalid
          order by indexrelid, place`),
      ),
    async count(ask, { written }, test) {
      const [row = {}] = await ask(`explain select 1 from ${written} where ${test}`);
      return Number(/ rows=(\d+)/.exec(String(Object.values(row)[0]))?.[1]);
    },
  },
  mysql: {
    async columns(ask, { written }) {
      const rows = await ask(`show columns from ${written}`);
      return typesOf(rows.map((row) => ({ name: row['Field'], type: row['Type'] })));
    },
    async indexes(ask, { written }) {
      const rows = await ask(`show index from ${written}`);
      const trees = rows.filter((row) => row['Index_type'] !== 'FULLTEXT');
      return indexesOf(trees.map((row) => ({ id: row['Key_name'], name: row['Column_name'] })));
    },
    count: countInSample,
  },
  sqlite: {
    columns: async (ask, { name }) =>
      typesOf(
        await ask(`select name, type from pragma_table_info(${quote(name)})
          where exists (select 1 from sqlite_master where type = 'table' and lower(name) = ${quote(name)})`),
      ),
    indexes: async (ask, { name }) =>
      indexesOf(
        await ask(`select list.name as id, info.name as name
          from pragma_index_list(${quote(name)}) as list, pragma_index_info(list.name) as info
          where not list.partial
          union all select 'primary', name from pragma_table_info(${quote(name)}) where pk = 1`),
      ),
    count: countInSample,
  },
};

async function countInSample(ask: Ask, { written }: Table, test: string): Promise<number> {
  const [row = {}] = await ask(`select sum(passes) as n
    from (select case when ${test} then 1 else 0 end as passes from ${written} limit ${SAMPLE}) as sample`);
  return Number(row['n']);
}

function typesOf(rows: Row[]): Map<string, string> {
  return new Map(rows.map(({ name, type }) => [String(name).toLowerCase(), String(type)]));
}

function indexesOf(rows: Row[]): string[][] {
  return groupBy(rows, ({ id }) => [id]).map((keys) =>
    keys.map(({ name }) => String(name).toLowerCase()),
  );
}
