import { documentText, keyText } from '../../../../../profile/mongodb/mongosh.ts';
import type { Row } from '../../planner.ts';
import type { Catalog, Filter, Index, IndexKey, Sample, Table } from '../model.ts';

export type Command = (command: Row) => Promise<Row>;

export interface MongodbCatalog extends Catalog {
  /** Undefined for a view. */
  describe(collection: string): Promise<Table | undefined>;
}

const NAMESPACE_NOT_FOUND = 26;
const IS_A_VIEW = 166;

export function mongodbCatalog(run: Command): MongodbCatalog {
  const rowsOf = async (command: Row): Promise<Row[]> =>
    ((await run(command))['cursor'] as { firstBatch: Row[] }).firstBatch;

  return {
    async describe(name) {
      const found = await rowsOf({ listIndexes: name }).catch((error: { code?: number }) => {
        if (error.code === NAMESPACE_NOT_FOUND) return [{ name: '_id_', key: { _id: 1 } }] as Row[];
        if (error.code === IS_A_VIEW) return undefined;
        throw error;
      });
      if (!found) return undefined;
      return {
        name,
        written: /^[A-Za-z]\w*$/.test(name)
          ? `db.${name}`
          : `db.getCollection(${JSON.stringify(name)})`,
        columns: new Map(),
        indexes: found.filter(({ hidden }) => !hidden).map(indexOf),
        takenNames: new Set(found.map((index) => String(index['name']).toLowerCase())),
      };
    },

    async sample({ name }, keys, filters, limit): Promise<Sample> {
      const count = { $count: 'n' };
      const passing = (some: Filter[]): Row[] => [
        { $match: { $and: [{}, ...some.map(({ key, test }) => ({ [key.text]: test }))] } },
        count,
      ];
      const facets = Object.fromEntries([
        ['n', [count]],
        ['p', passing(filters)],
        ...filters.map((filter, at) => [`p${at}`, passing([filter])]),
        ...keys.flatMap(({ text }, at) => [
          [`d${at}`, [{ $unwind: `$${text}` }, { $group: { _id: `$${text}` } }, count]],
          [`a${at}`, [{ $match: { $expr: { $isArray: `$${text}` } } }, count]],
        ]),
      ]);
      const pipeline = [{ $limit: limit }, { $facet: facets }];
      const [row = {}] = await rowsOf({ aggregate: name, pipeline, cursor: {} });
      const figure = (facet: string): number => Number((row[facet] as Row[])[0]?.['n'] ?? 0);
      return {
        rows: figure('n'),
        passingAll: figure('p'),
        passing: new Map(filters.map((filter, at) => [filter, figure(`p${at}`)])),
        distinct: new Map(keys.map(({ id }, at) => [id, figure(`d${at}`)])),
        hardToIndex: new Set(keys.filter((_, at) => figure(`a${at}`) > 0).map(({ id }) => id)),
      };
    },

    obstacle: () => undefined,
    createIndex,
  };
}

function indexOf({ name, key, partialFilterExpression: condition }: Row): Index {
  const fields = Object.entries(key as Row);
  return {
    name: String(name),
    keys: fields.map(([id]) => ({ id, servesPrefix: true })),
    isTree: fields.every(([, order]) => typeof order !== 'string'),
    condition: Object.keys(condition ?? {}).filter((field) => !field.startsWith('$')),
  };
}

function createIndex({ written, takenNames }: Table, all: IndexKey[]): string {
  // An index can have only one field that holds arrays.
  const array = all.find(({ isHardToIndex }) => isHardToIndex);
  const keys = all.filter((key) => !key.isHardToIndex || key === array);
  const isMixed = keys.some(({ isDescending }) => isDescending === false);
  const fields = keys.map(({ key, isDescending }) => ({
    field: key.text,
    order: isDescending && isMixed ? -1 : 1,
  }));
  const pattern = documentText(fields.map(({ field, order }) => `${keyText(field)}: ${order}`));
  const base = fields.map(({ field, order }) => `${field}_${order}`).join('_');
  let name = base;
  for (let number = 2; takenNames.has(name.toLowerCase()); number++) name = `${base}_${number}`;
  const options = name === base ? '' : `, { name: ${JSON.stringify(name)} }`;
  return `${written}.createIndex(${pattern}${options})`;
}
