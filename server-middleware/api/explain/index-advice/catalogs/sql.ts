/** What the catalogs of the SQL databases share. */
import { hash } from '../../../../../profile/hash.ts';
import type { Row } from '../../planner.ts';
import type { Catalog, Filter, IndexKey, Key, Sample, Table } from '../model.ts';
import type { Describe } from '../sql/read.ts';

export type Ask = (sql: string) => Promise<Row[]>;

export interface SqlCatalog extends Catalog {
  describe: Describe;
}

/** PostgreSQL cuts a name at 63 bytes, and a number may follow. */
const MAX_NAME = 58;

export const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export function typesOf(rows: Row[]): Map<string, string> {
  return new Map(rows.map(({ name, type }) => [String(name).toLowerCase(), String(type)]));
}

export function namesOf(rows: Row[]): Set<string> {
  return new Set(rows.map(({ name }) => String(name).toLowerCase()));
}

/** `isHardToIndex` gives an aggregate that is above 0 for a key that an ordinary index may refuse. */
export function sampler(ask: Ask, isHardToIndex?: (key: string) => string): Catalog['sample'] {
  const count = (filters: Filter[]): string => {
    const tests = filters.map(({ key, test }) => `(${key.text}) ${String(test)}`);
    return `sum(case when ${tests.join(' and ') || '1 = 1'} then 1 else 0 end)`;
  };
  return async (table, keys, filters, rows): Promise<Sample> => {
    const figures = [
      'count(*) as n',
      `${count(filters)} as p`,
      ...filters.map((filter, at) => `${count([filter])} as p${at}`),
      ...keys.map(({ text }, at) => `count(distinct ${text}) as d${at}`),
      ...keys.map(({ text }, at) => `${isHardToIndex?.(text) ?? 0} as a${at}`),
    ];
    const columns = new Map(
      keys.map((key) => [key.column.toLowerCase(), key.expressionOf ?? key.text]),
    );
    const [row = {}] = await ask(`select ${figures.join(', ')}
      from (select ${[...columns.values()].join(', ') || 1} from ${table.written} limit ${rows}) as sample`);
    return {
      rows: Number(row['n']),
      passingAll: Number(row['p']),
      passing: new Map(filters.map((filter, at) => [filter, Number(row[`p${at}`])])),
      distinct: new Map(keys.map(({ id }, at) => [id, Number(row[`d${at}`])])),
      hardToIndex: new Set(keys.filter((_, at) => Number(row[`a${at}`]) > 0).map(({ id }) => id)),
    };
  };
}

/** A name that is free, and that needs no quotes in any database. */
export function indexName({ name, takenNames }: Table, keys: IndexKey[]): string {
  const parts = [name, ...keys.map(({ key }) => key.text)].join('_').toLowerCase();
  const plain = `idx_${parts}`.replace(/[^a-z\d]+/g, '_').replace(/_$/, '');
  const isLossy = /[^ -~]/.test(parts) || plain.length > MAX_NAME;
  const base = isLossy ? `${plain.slice(0, MAX_NAME - 8)}_${hash(parts).slice(0, 7)}` : plain;
  let free = base;
  for (let number = 2; takenNames.has(free); number++) free = `${base}_${number}`;
  return free;
}

export function keyText({ text, expressionOf }: Key): string {
  return expressionOf ? `(${text})` : text;
}

/** An index is read backwards just as well, so only mixed directions need saying. */
export function directionOf({ isDescending }: IndexKey, keys: IndexKey[]): string {
  return isDescending && keys.some((key) => key.isDescending === false) ? ' DESC' : '';
}
