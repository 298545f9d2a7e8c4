/** What a MongoDB query does, as far as its text tells. The text has no values, so it is its own shape. */
import type { DatabaseQuery } from '../profile.ts';
import { leavesOf, parseQuery, textOf } from './parse.ts';

export type Operation = 'select' | 'insert' | 'update' | 'delete' | 'other';

export interface Effect {
  kind: 'read' | 'write' | 'other';
  tables: string[];
  changes: string[] | 'all';
  isStable: boolean;
}

const METHOD = /^db\.(?:getCollection\("(?:[^"\\]|\\.)*"\)|\w+)\.(\w+)\(/;
const OPERATIONS: [RegExp, Operation][] = [
  [/^(?:find|findOne|aggregate|distinct|count\w*|estimatedDocumentCount)$/, 'select'],
  [/^insert/, 'insert'],
  [/^(?:delete\w+|findOneAndDelete)$/, 'delete'],
  [/^(?:update\w+|replaceOne|findOneAnd\w+|bulkWrite)$/, 'update'],
];
const JOINS = /\$(?:lookup\.from|graphLookup\.from|unionWith(?:\.coll)?)$/;
const WRITING_STAGE = /\{ \$(?:out|merge): /;
const UNSTABLE = /\$(?:sample|sampleRate|rand|changeStream|\w+Stats)\b|\$\$NOW|\.tailable\(/;
const HARMLESS = /^db\.\w+Command\(\{ (?:ping|commitTransaction|getMore|explain|list\w+|\w+Stats):/;
const RANGE_OPERATOR = /^\$[gl]te?$/;

export function operationOf(text: string): Operation {
  const method = METHOD.exec(text)?.[1] ?? '';
  return OPERATIONS.find(([pattern]) => pattern.test(method))?.[1] ?? 'other';
}

export function effectOfQuery(text: string): Effect {
  const operation = operationOf(text);
  const query = parseQuery(text);
  if (operation === 'other') {
    return {
      kind: 'other',
      tables: [],
      changes: HARMLESS.test(text) ? [] : 'all',
      isStable: false,
    };
  }
  const joined = (query ? leavesOf(query) : [])
    .filter(({ path }) => JOINS.test(path.join('.')))
    .map(({ leaf }) => textOf(leaf));
  const tables = [query?.collection, ...joined].filter((name) => name !== undefined);
  if (WRITING_STAGE.test(text)) return { kind: 'write', tables, changes: 'all', isStable: false };
  if (operation !== 'select') {
    return { kind: 'write', tables, changes: query ? tables : 'all', isStable: false };
  }
  return { kind: 'read', tables, changes: [], isStable: !!query && !UNSTABLE.test(text) };
}

/** Equal for the pages of one read, which differ only in `skip` or in a bound on a sorted field. */
export function pageKeyOf({ query: text, bindings }: DatabaseQuery): string | undefined {
  const query = parseQuery(text);
  if (!query || !Array.isArray(bindings)) return undefined;
  const leaves = leavesOf(query);
  const sortedBy = new Set(
    leaves.filter(({ path }) => /^\$?sort$/.test(path.at(-2) ?? '')).map(({ path }) => path.at(-1)),
  );
  let size = 0;
  const fixed = leaves.flatMap(({ leaf, path }) => {
    if (leaf.type !== 'placeholder') return [];
    const name = path.at(-1) ?? '';
    if (/^\$?limit$/.test(name)) size = Number(bindings[leaf.index]);
    const isCursor = RANGE_OPERATOR.test(name) && sortedBy.has(path.at(-2));
    return isCursor || /^\$?skip$/.test(name) ? [] : [bindings[leaf.index]];
  });
  return size > 1 ? JSON.stringify(fixed) : undefined;
}

/** How many documents or operations an `insertMany` or a `bulkWrite` has. Otherwise 1. */
export function bulkSizeOf({ query, bindings, rows }: DatabaseQuery): number {
  if (!/\.(?:insertMany|bulkWrite)\(\?/.test(query)) return 1;
  const list = Array.isArray(bindings) ? bindings[0] : undefined;
  return Math.max(Array.isArray(list) ? list.length : 0, rows ?? 0);
}
