import { groupBy } from '../../../../../profile/group-by.ts';
import type { Index, IndexKey, Key, Table } from '../model.ts';
import type { TableName } from '../sql/blocks.ts';
import { idOf } from '../sql/items.ts';
import {
  type Ask,
  directionOf,
  indexName,
  keyText,
  quote,
  sampler,
  type SqlCatalog,
  typesOf,
} from './sql.ts';

/** InnoDB's limit for all the keys of an index, at 4 bytes a character. */
const MAX_CHARACTERS = 768;
/** Of a longer text, only the start is indexed. 191 characters fit in any row format. */
const PREFIX = 191;
const UNORDERED = /^(?:json|geometry|(?:multi)?(?:point|linestring|polygon))/i;

export function mysqlCatalog(ask: Ask): SqlCatalog {
  let isMariaDb = false;
  return {
    async describe(name) {
      const [found] = await ask(`select version() as version from information_schema.tables
        where table_schema = ${name.schema ? quote(name.schema) : 'database()'}
        and table_name = ${quote(name.name)} and table_type not like '%VIEW'`);
      if (!found) return undefined;
      isMariaDb = /mariadb/i.test(String(found['version']));
      return describe(ask, name);
    },
    sample: sampler(ask),
    obstacle: (key) => obstacle(key, isMariaDb),
    createIndex,
  };
}

async function describe(ask: Ask, { name, written }: TableName): Promise<Table> {
  const columns = await ask(`show columns from ${written}`);
  const keys = await ask(`show index from ${written}`);
  const usable = keys.filter(
    (key) =>
      key['Index_type'] !== 'FULLTEXT' && key['Visible'] !== 'NO' && key['Ignored'] !== 'YES',
  );
  const indexes = groupBy(usable, (key) => [key['Key_name']]).map((rows): Index => ({
    name: String(rows[0]['Key_name']),
    keys: rows.map((row) => ({
      id: idOf(String(row['Column_name'] ?? row['Expression'])),
      servesPrefix: true,
    })),
    isTree: true,
    condition: [],
  }));
  return {
    name,
    written,
    columns: typesOf(columns.map((row) => ({ name: row['Field'], type: row['Type'] }))),
    indexes,
    takenNames: new Set(keys.map((key) => String(key['Key_name']).toLowerCase())),
  };
}

function obstacle({ key, use }: IndexKey, isMariaDb: boolean): string | undefined {
  const { column, text, type, expressionOf } = key;
  if (expressionOf && (isMariaDb || needsPrefix(key) || use === 'prefix' || /json|>/.test(text))) {
    const remedy = /^(?:lower|upper)\(/.test(text)
      ? `Compare ${column} itself under a collation that ignores case, and index that.`
      : 'Put it in a generated column, index that, and filter by it.';
    return `${isMariaDb ? 'MariaDB' : 'MySQL'} cannot use an index on ${text}. ${remedy}`;
  }
  if (UNORDERED.test(type))
    return `An ordinary index cannot hold ${column}, whose type is ${type}.`;
  if (use === 'contains') return 'MySQL has no index for this operator.';
  if (use === 'prefix' && !/char|text/i.test(type))
    return `No index serves LIKE on the type ${type}.`;
  return use === 'sort' && needsPrefix(key)
    ? `Only the start of ${column} can be indexed, and that does not give its order.`
    : undefined;
}

function createIndex(table: Table, all: IndexKey[]): string {
  let characters = 0;
  const keys = all.filter(({ key }) => {
    characters += needsPrefix(key) ? PREFIX : lengthOf(key);
    return characters <= MAX_CHARACTERS;
  });
  const columns = keys.map(
    (one) =>
      keyText(one.key) + (needsPrefix(one.key) ? `(${PREFIX})` : '') + directionOf(one, keys),
  );
  return `CREATE INDEX ${indexName(table, keys)} ON ${table.written} (${columns.join(', ')});`;
}

function needsPrefix(key: Key): boolean {
  return /^\w*(?:text|blob)/i.test(key.type) || lengthOf(key) > MAX_CHARACTERS;
}

/** A number or a date takes less room than 8 characters. */
function lengthOf({ type }: Key): number {
  return Number(/^(?:var)?(?:char|binary)\((\d+)/i.exec(type)?.[1] ?? 8);
}
