import { groupBy } from '../../../../../profile/group-by.ts';
import type { Row } from '../../planner.ts';
import type { Index, IndexKey, Table } from '../model.ts';
import type { TableName } from '../sql/blocks.ts';
import { idOf, isName, itemsOf, split, textOf } from '../sql/items.ts';
import {
  type Ask,
  directionOf,
  indexName,
  namesOf,
  quote,
  sampler,
  type SqlCatalog,
  typesOf,
} from './sql.ts';

const LISTED_VALUES = /\bcheck\s*\(\s*["`]?(\w+)["`]?\s+in\s*\(/gi;

export function sqliteCatalog(ask: Ask): SqlCatalog {
  return { describe: (name) => describe(ask, name), sample: sampler(ask), obstacle, createIndex };
}

async function describe(
  ask: Ask,
  { name, schema, written: given }: TableName,
): Promise<Table | undefined> {
  const columns = await ask(`select info.name as name, info.type as type, pk, sql
    from sqlite_master as own, pragma_table_info(${quote(name)}) as info
    where own.type = 'table' and own.name = ${quote(name)} collate nocase and sql not like 'create virtual%'`);
  if (columns.length === 0) return undefined;
  const keys = await ask(`select list.name as name, info.name as field, info.coll as coll, sql
    from pragma_index_list(${quote(name)}) as list join pragma_index_xinfo(list.name) as info
    left join sqlite_master on sqlite_master.name = list.name
    where info.key order by list.seq, info.seqno`);
  const taken = await ask(`select name from sqlite_master where name like 'idx%'`);

  const types = typesOf(columns);
  // Knex and others write an enum as a CHECK.
  for (const [, column = ''] of String(columns[0]?.['sql']).matchAll(LISTED_VALUES)) {
    if (types.has(column.toLowerCase())) types.set(column.toLowerCase(), 'enum');
  }
  const indexes = groupBy(keys, (key) => [key['name']]).map((rows) => indexOf(rows, types));
  // A key that stands for the rowid is in no list of indexes.
  const primary = columns.filter(({ pk }) => Number(pk) === 1).map((row) => String(row['name']));
  indexes.push({
    name: 'INTEGER PRIMARY KEY',
    keys: primary.map((column) => ({ id: idOf(column), servesPrefix: false })),
    isTree: true,
    condition: [],
  });
  // An index's table cannot be qualified.
  const written = schema ? given.slice(given.indexOf('.') + 1) : given;
  return { name, written, columns: types, indexes, takenNames: namesOf(taken) };
}

/** Only its definition has an index's expressions and its condition. */
function indexOf(rows: [Row, ...Row[]], columns: Map<string, string>): Index {
  const definition = itemsOf(String(rows[0]['sql'] ?? ''), 'sqlite');
  const listed = split(definition.find((item) => Array.isArray(item)) ?? [], ',');
  const [, condition = []] = split(definition, 'where');
  return {
    name: String(rows[0]['name']),
    keys: rows.map(({ field, coll }, at) => ({
      id: idOf(String(field ?? textOf(split(listed[at] ?? [], 'collate', 'asc', 'desc')[0] ?? []))),
      servesPrefix: /^nocase$/i.test(String(coll)),
    })),
    isTree: true,
    condition: condition
      .flat()
      .filter(isName)
      .map(({ text }) => idOf(text))
      .filter((id) => columns.has(id)),
  };
}

function obstacle({ key, use }: IndexKey): string | undefined {
  const isText = /char|clob|text/i.test(key.type) && !key.expressionOf;
  return use === 'prefix' && !isText
    ? `SQLite uses an index for LIKE only on a column of text, and ${key.text} is none.`
    : undefined;
}

function createIndex(table: Table, keys: IndexKey[]): string {
  // LIKE ignores case, so its index must too.
  const columns = keys.map(
    (one) => one.key.text + (one.use === 'prefix' ? ' COLLATE NOCASE' : directionOf(one, keys)),
  );
  return `CREATE INDEX ${indexName(table, keys)} ON ${table.written} (${columns.join(', ')});`;
}
