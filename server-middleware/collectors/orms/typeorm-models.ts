/** Each read and write of an entity passes a query builder, also those of `save` and `remove`. */
import { countLoaded, type Loaded, type ModelUse, ownValue, type ReadUses } from '../../kit.ts';

type Fields = Record<string, unknown>;

interface Metadata {
  name: string;
  primaryColumns: { propertyName: string; databaseName: string }[];
}

interface Alias {
  name: string;
  hasMetadata: boolean;
  metadata: Metadata;
}

/** A list of clauses, a clause, a pair of brackets or a comparison. Raw SQL is a string. */
type Condition =
  | string
  | Condition[]
  | { condition?: Condition; operator?: string; parameters?: string[] };

export interface Builder {
  getParameters(): Fields;
  expressionMap: {
    queryType: string;
    mainAlias?: Alias;
    joinAttributes: {
      alias: Alias;
      parentAlias?: string;
      relation?: { propertyName: string; isLazy: boolean };
    }[];
    valuesSet?: Fields | Fields[];
    onIgnore?: unknown;
    onUpdate?: unknown;
    wheres: Condition[];
  };
}

export function describeRead({ expressionMap }: Builder): ReadUses | undefined {
  const { mainAlias, joinAttributes } = expressionMap;
  if (!mainAlias?.hasMetadata) return undefined;

  const loadedAs = ({ name, metadata }: Alias): Loaded => ({
    model: metadata.name,
    keyOf: (entity: object) => keyIn(metadata, entity),
    related: joinAttributes.flatMap(({ alias, parentAlias, relation }): Loaded['related'] => {
      if (parentAlias !== name || !relation) return [];
      // A lazy relation's own property is a getter that runs a query.
      const { propertyName, isLazy } = relation;
      return [[isLazy ? `__${propertyName}__` : propertyName, loadedAs(alias)]];
    }),
  });
  return ({ entities }: { entities: object[] }) => countLoaded(loadedAs(mainAlias), entities);
}

export function describeWrite(builder: Builder): ReadUses | undefined {
  const { mainAlias, queryType, valuesSet, onIgnore, onUpdate } = builder.expressionMap;
  if (!mainAlias?.hasMetadata) return undefined;
  const { metadata } = mainAlias;
  const model = metadata.name;

  if (queryType === 'insert') {
    const records = [valuesSet ?? []].flat();
    const action = onIgnore || onUpdate ? 'upserted' : 'created';
    const attributes = records.length === 1 ? { ...records[0] } : undefined;
    return ({ identifiers: [key] }: { identifiers: Fields[] }) => [
      {
        model,
        action,
        count: records.length,
        key: key ?? (attributes && keyIn(metadata, attributes)),
        attributes,
      },
    ];
  }

  const action = queryType === 'delete' ? 'deleted' : 'updated';
  const changes = queryType === 'update' ? { ...valuesSet } : undefined;
  return ({ affected }: { affected?: number | null }) => [
    {
      model,
      action,
      count: affected ?? undefined,
      key: keyInCondition(builder, metadata),
      changes,
    },
  ];
}

function keyIn({ primaryColumns }: Metadata, entity: object): Fields {
  const key: Fields = {};
  for (const { propertyName } of primaryColumns) key[propertyName] = ownValue(entity, propertyName);
  return key;
}

/** The key, if the whole condition compares the one primary column with one value. */
function keyInCondition(builder: Builder, { primaryColumns }: Metadata): ModelUse['key'] {
  const [column] = primaryColumns;
  const [path = '', placeholder = '', ...more] = soleComparison(builder.expressionMap.wheres) ?? [];
  if (!column || primaryColumns.length > 1 || more.length > 0) return undefined;
  const name = path.replace(/^.*\.|["`]/g, '');
  if (name !== column.propertyName && name !== column.databaseName) return undefined;
  return { [column.propertyName]: builder.getParameters()[placeholder.slice(1)] };
}

function soleComparison(condition: Condition | undefined): string[] | undefined {
  if (typeof condition !== 'object') return undefined;
  if (Array.isArray(condition))
    return condition.length === 1 ? soleComparison(condition[0]) : undefined;
  const { operator = 'brackets', parameters } = condition;
  if (operator === 'brackets') return soleComparison(condition.condition);
  return operator === 'equal' || operator === 'in' ? parameters : undefined;
}
