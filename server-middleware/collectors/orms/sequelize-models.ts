/** Each read and write of a model passes the query interface, after its hooks and its validation. */
import { countLoaded, type Loaded, type ModelUse, recordModels } from '../../kit.ts';

type Fields = Record<string, unknown>;

interface Model {
  name: string;
  primaryKeyAttributes: string[];
  /** By the column's name. */
  fieldRawAttributesMap: Record<string, { fieldName: string } | undefined>;
}

interface Instance {
  constructor: Model;
  dataValues: Fields;
}

interface Options {
  model?: Model;
  raw?: boolean;
  include?: (Options & { model: Model; as: string })[];
  ignoreDuplicates?: boolean;
  updateOnDuplicate?: unknown;
}

export function watchQueryInterface({
  QueryInterface,
}: {
  QueryInterface: { prototype: object };
}): void {
  const { prototype } = QueryInterface;
  recordModels(prototype, 'select', (_, [model, , options]: [Model | null, unknown, Options?]) => {
    if (!model || options?.raw) return undefined;
    return (found) => countLoaded(loadedBy(model, options), found);
  });

  recordModels(
    prototype,
    'insert',
    (_, [row, , values, options]: [Instance | null, unknown, Fields, Options?]) => {
      if (!row) return undefined;
      const action = options?.ignoreDuplicates ? 'upserted' : 'created';
      return () => [{ ...about(row), action, attributes: named(row.constructor, values) }];
    },
  );
  recordModels(prototype, 'update', (_, [row, , values]: [Instance, unknown, Fields]) => {
    return (result) => [
      {
        ...about(row),
        action: 'updated',
        count: countIn(result[1]),
        changes: named(row.constructor, values),
      },
    ];
  });
  recordModels(prototype, 'delete', (_, [row]: [Instance]) => {
    return () => [{ ...about(row), action: 'deleted' }];
  });

  recordModels(
    prototype,
    'bulkInsert',
    (_, [, records, options]: [unknown, unknown[], Options?]) => {
      const action =
        options?.ignoreDuplicates || options?.updateOnDuplicate ? 'upserted' : 'created';
      const model = options?.model;
      return model && (() => [{ model: model.name, action, count: records.length }]);
    },
  );
  recordModels(
    prototype,
    'bulkUpdate',
    (_, [, values, where, options]: [unknown, Fields, unknown, Options?]) => {
      const model = options?.model;
      if (!model) return undefined;
      return (result) => [
        { ...matching(model, where, result), action: 'updated', changes: named(model, values) },
      ];
    },
  );
  recordModels(
    prototype,
    'bulkDelete',
    (_, [, where, , model]: [unknown, unknown, unknown, Model?]) => {
      return model && ((result) => [{ ...matching(model, where, result), action: 'deleted' }]);
    },
  );

  for (const name of ['increment', 'decrement']) {
    recordModels(
      prototype,
      name,
      (_, [model, , where, amounts]: [Model, unknown, unknown, Fields]) => {
        const changes = { [name]: named(model, amounts) };
        return (result) => [{ ...matching(model, where, result[1]), action: 'updated', changes }];
      },
    );
  }
  watchUpserts(prototype);
}

/** MySQL's query interface has an `upsert` of its own. */
export function watchUpserts(prototype: object): void {
  recordModels(
    prototype,
    'upsert',
    (_, [, values, , where, options]: [unknown, Fields, unknown, unknown, Options?]) => {
      const model = options?.model;
      if (!model) return undefined;
      return () => [
        { ...matching(model, where, 1), action: 'upserted', attributes: named(model, values) },
      ];
    },
  );
}

type Subject = Pick<ModelUse, 'model' | 'count' | 'key'>;

function about(row: Instance): Subject {
  return { model: row.constructor.name, count: 1, key: keyOf(row) };
}

/** A condition gives the key only where it has a plain value for it. */
function matching(model: Model, where: unknown, result: unknown): Subject {
  const key = keyIn(model, named(model, Object(where) as Fields));
  const isPlain = Object.values(key).every((value) => typeof value !== 'object');
  return { model: model.name, count: countIn(result), key: isPlain ? key : undefined };
}

/** With `returning`, the result is the rows. */
function countIn(result: unknown): number | undefined {
  if (Array.isArray(result)) return result.length;
  return typeof result === 'number' ? result : undefined;
}

function loadedBy({ name }: Model, options: Options | undefined): Loaded {
  const related = (options?.include ?? []).map((each): [string, Loaded] => [
    each.as,
    loadedBy(each.model, each),
  ]);
  return { model: name, related, keyOf };
}

function keyOf({ constructor, dataValues }: Instance): Fields | undefined {
  return dataValues && keyIn(constructor, dataValues);
}

function keyIn({ primaryKeyAttributes }: Model, values: Fields): Fields {
  const key: Fields = {};
  for (const name of primaryKeyAttributes) key[name] = values[name];
  return key;
}

/** The query interface has values by their columns, and the user knows them by their attributes. */
function named({ fieldRawAttributesMap }: Model, values: Fields): Fields {
  const entries = Object.entries(values).map(([column, value]) => [
    fieldRawAttributesMap[column]?.fieldName ?? column,
    value,
  ]);
  return Object.fromEntries(entries) as Fields;
}
