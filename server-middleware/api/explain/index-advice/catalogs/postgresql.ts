import { groupBy } from '../../../../../profile/group-by.ts';
import type { Index, IndexKey, Table } from '../model.ts';
import { idOf } from '../sql/items.ts';
import {
  type Ask,
  directionOf,
  indexName,
  keyText,
  namesOf,
  quote,
  sampler,
  type SqlCatalog,
  typesOf,
} from './sql.ts';

const UNORDERED = /^(?:json|xml|point|line|lseg|box|path|polygon|circle)(?:\[\])?$/;
const TEXT = /^(?:text|character varying)$/;
/** A B-tree's entry may have 2,704 bytes, for all its keys. */
const LONG_BYTES = 800;

export function postgresqlCatalog(ask: Ask): SqlCatalog {
  return {
    describe: ({ name, written }) => describe(ask, name, written),
    sample: sampler(ask, (key) => `max((octet_length((${key})::text) > ${LONG_BYTES})::int)`),
    obstacle,
    createIndex,
  };
}

async function describe(ask: Ask, name: string, written: string): Promise<Table | undefined> {
  const table = `to_regclass(${quote(written)})`;
  const columns = await ask(`select attname::text as name,
      case when typtype = 'e' or exists (select from pg_constraint where conrelid = attrelid and conkey = array[attnum]
          and pg_get_constraintdef(pg_constraint.oid) like 'CHECK%= ANY %')
        then 'enum' else coalesce(nullif(typbasetype, 0), atttypid)::regtype::text end as type
    from pg_attribute join pg_class on pg_class.oid = attrelid join pg_type on pg_type.oid = atttypid
    where attrelid = ${table} and attnum > 0 and relkind in ('r', 'p', 'm')`);
  if (columns.length === 0) return undefined;
  // Under the collation C, an ordinary index serves LIKE too.
  const keys = await ask(`select relname::text as name, amname::text as method,
      pg_get_indexdef(indexrelid, place, true) as key, pg_get_expr(indpred, indrelid) as condition,
      (opcname like '%pattern_ops' or case collname when 'default' then datcollate::text else collname::text end
        in ('C', 'POSIX'))::int as prefix
    from pg_index cross join generate_series(1, indnkeyatts) as place
    join pg_class on pg_class.oid = indexrelid join pg_am on pg_am.oid = relam
    join pg_opclass on pg_opclass.oid = indclass[place - 1]
    left join pg_collation on pg_collation.oid = indcollation[place - 1]
    join pg_database on datname = current_database()
    where indisvalid and (indrelid = ${table} or indrelid in (select inhrelid from pg_inherits where inhparent = ${table}))
    order by indexrelid, place`);
  const taken = await ask(`select relname::text as name from pg_class
    where relname like 'idx%' and relnamespace = (select relnamespace from pg_class where oid = ${table})`);

  const types = typesOf(columns);
  const indexes = groupBy(keys, (key) => [key['name']]).map((rows): Index => ({
    name: String(rows[0]['name']),
    keys: rows.map((row) => ({
      id: idOf(String(row['key'])),
      servesPrefix: Number(row['prefix']) > 0,
    })),
    isTree: rows[0]['method'] === 'btree',
    condition: String(rows[0]['condition'] ?? '')
      .toLowerCase()
      .split(/[^\p{L}\d_]+/u)
      .filter((word) => types.has(word)),
  }));
  return { name, written, columns: types, indexes, takenNames: namesOf(taken) };
}

function obstacle({ key, use, isHardToIndex }: IndexKey): string | undefined {
  const { column, expressionOf, text } = key;
  const isField = expressionOf && /[-#]> \S+$/.test(text);
  const type = expressionOf && !isField ? 'text' : key.type;
  if (UNORDERED.test(type)) return `PostgreSQL has no B-tree for ${column}, whose type is ${type}.`;
  if (use === 'contains' && !/^jsonb$|\[\]$/.test(type)) {
    return `${column} needs a GiST index, with the operator class of its type.`;
  }
  if (use === 'prefix' && !TEXT.test(type)) return `No B-tree serves LIKE on the type ${type}.`;
  const needsTree = use === 'range' || use === 'prefix' || use === 'sort';
  return isHardToIndex && needsTree
    ? `${column} has values that are too long for a B-tree.`
    : undefined;
}

function createIndex(table: Table, all: [IndexKey, ...IndexKey[]]): string {
  const [first] = all;
  const method = first.use === 'contains' ? 'USING gin ' : first.isHardToIndex ? 'USING hash ' : '';
  const keys = method ? [first] : all.filter((key) => key.use !== 'contains' && !key.isHardToIndex);
  const hasNulls = keys.some(({ nulls }) => nulls);
  const columns = keys.map((key) => {
    if (key.use === 'prefix') return `${keyText(key.key)} text_pattern_ops`;
    const direction = hasNulls && key.isDescending ? ' DESC' : directionOf(key, keys);
    return keyText(key.key) + direction + (key.nulls ? ` NULLS ${key.nulls.toUpperCase()}` : '');
  });
  return `CREATE INDEX ${indexName(table, keys)} ON ${table.written} ${method}(${columns.join(', ')});`;
}
