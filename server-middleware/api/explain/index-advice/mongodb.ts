/** Reads how a MongoDB command reaches its collection, and those that it looks up. */
import type { Row } from '../planner.ts';
import type { MongodbCatalog } from './catalogs/mongodb.ts';
import type { Access, Filter, Key, Reading, SortKey } from './model.ts';

interface Query {
  filters: unknown[];
  sort?: unknown;
  hasLimit: boolean;
  collation: unknown;
}

/** BSON's own values, in Extended JSON. */
const BSON_VALUE = /^\$(?:oid|uuid|number\w+|timestamp|binary)$/;
/** They may stand between a `$sort` and its `$limit`. */
const KEEPS_ORDER = /^\$(?:skip|project|addFields|set|unset|lookup)$/;
const NO_PREFIX =
  'A regular expression needs to begin with ^ and to respect case, or no index can serve it.';

export async function readMongodb(command: Row, catalog: MongodbCatalog): Promise<Reading> {
  const reading: Reading = { accesses: [], remarks: [], views: [], unbounded: undefined };
  const accessTo = async (name: string): Promise<Access | undefined> => {
    const table = await catalog.describe(name);
    if (!table) return void reading.views.push(name);
    const access = { table, alias: name, filters: [], joins: [], sort: [], peers: [] };
    reading.accesses.push({ ...access, isOptional: false });
    return reading.accesses.at(-1);
  };

  const access = await accessTo(String(Object.values(command)[0]));
  const { filters, sort, hasLimit, collation } = queryOf(command);
  const tests = filters.flatMap(testsOf);
  if (collation) {
    reading.remarks.push('A query with a collation needs an index with the same collation.');
  } else if (access) {
    for (const [field, test] of tests) {
      const filter = filterOf(field, test);
      if (typeof filter === 'string') reading.remarks.push(filter);
      else access.filters.push(filter);
    }
    if (hasLimit) access.sort = sortOf(sort);
  }
  if ('find' in command && tests.length === 0 && !hasLimit) reading.unbounded = access?.table;

  for (const stage of (command['pipeline'] ?? []) as Row[]) {
    const { from, foreignField } = Object(stage['$lookup']) as Row;
    if (typeof from !== 'string' || typeof foreignField !== 'string') continue;
    (await accessTo(from))?.joins.push({ key: keyOf(foreignField, undefined), from: [] });
  }
  return reading;
}

function queryOf(command: Row): Query {
  const [write] = (command['updates'] ?? command['deletes'] ?? []) as Row[];
  const collation = (write ?? command)['collation'];
  const stages = command['pipeline'] as Row[] | undefined;
  if (!stages) {
    const filter = write?.['q'] ?? command['filter'] ?? command['query'];
    const hasLimit = Boolean(command['limit']) || 'findAndModify' in command;
    return { filters: [filter], sort: command['sort'], hasLimit, collation };
  }
  // Only the first stages can use an index.
  const names = stages.map((stage) => Object.keys(stage)[0] ?? '');
  const end = [...names, ''].findIndex((name) => name !== '$match' && name !== '$sort');
  const first = stages.slice(0, end);
  return {
    filters: first.map((stage) => stage['$match']),
    sort: first.findLast((stage) => stage['$sort'])?.['$sort'],
    hasLimit: names.slice(end).find((name) => !KEEPS_ORDER.test(name)) === '$limit',
    collation,
  };
}

function testsOf(filter: unknown): [string, unknown][] {
  return Object.entries(filter ?? {}).flatMap(([field, test]: [string, unknown]) =>
    field === '$and' && Array.isArray(test) ? test.flatMap(testsOf) : [[field, test]],
  );
}

/** Gives a sentence for a test that no ordinary index can serve. */
function filterOf(field: string, test: unknown): Filter | string {
  if (field.startsWith('$')) return `No advice is given for a condition with ${field}.`;
  const operators = operatorsOf(test);
  const pattern = test instanceof RegExp ? test : operators['$regex'];
  const expression = operators['$regularExpression'] as Row | undefined;
  if (pattern || expression) {
    const source =
      pattern instanceof RegExp ? pattern.source : (pattern ?? expression?.['pattern']);
    const flags = [Object(pattern).flags, operators['$options'], expression?.['options']].join('');
    const isPrefix = /^\^[\p{L}\d][^|*?]*(?:\.\*)?$/u.test(String(source)) && !/[im]/.test(flags);
    return isPrefix ? { key: keyOf(field, ''), use: 'prefix', test } : NO_PREFIX;
  }

  const list = operators['$in'] ?? operators['$all'];
  const [lower, upper] = [
    operators['$gt'] ?? operators['$gte'],
    operators['$lt'] ?? operators['$lte'],
  ];
  if (Array.isArray(list)) return { key: keyOf(field, list[0]), use: 'list', test };
  if (lower !== undefined || upper !== undefined) {
    const bounds = lower === undefined ? 'upper' : upper === undefined ? 'lower' : 'both';
    return { key: keyOf(field, lower ?? upper), use: 'range', bounds, test };
  }
  const [operator] = Object.keys(operators);
  if (operator && operator !== '$eq') return `No advice is given for a condition with ${operator}.`;
  const value = operator ? operators[operator] : test;
  const isFlag = value === null || typeof value === 'boolean';
  const kind = isFlag ? 'flag' : value === 0 || value === 1 ? 'bit' : undefined;
  return { key: keyOf(field, value), use: 'equal', value: kind, test };
}

function operatorsOf(test: unknown): Row {
  const [first = ''] = typeof test === 'object' && test ? Object.keys(test) : [];
  return first.startsWith('$') && !BSON_VALUE.test(first) ? (test as Row) : {};
}

function sortOf(sort: unknown): SortKey[] {
  const fields = Object.entries(sort ?? {});
  if (fields.some(([field, order]) => field.startsWith('$') || typeof order !== 'number'))
    return [];
  return fields.map(([field, order]) => ({
    key: keyOf(field, undefined),
    isDescending: order < 0,
  }));
}

function keyOf(field: string, value: unknown): Key {
  const isId = typeof value === 'object' && value && ('$oid' in value || '$uuid' in value);
  const type = value instanceof Date ? 'date' : isId ? 'uuid' : '';
  return { id: field, text: field, column: field.split('.').at(-1) ?? field, type };
}
