/** What an operation of Prisma's native engine does, as far as its text tells. */
import { plainLiteralOf, toMongosh } from '../mongodb/mongosh.ts';
import { leavesOf, parseQuery } from '../mongodb/parse.ts';
import type { Effect, Operation } from '../mongodb/statement.ts';
import type { DatabaseQuery } from '../profile.ts';
import { readBound } from '../sql/bound-value.ts';
import { asTagged, type Value } from '../value.ts';

const CALL = /^([\w$]+)\.([\w$]+)\(/;
const KINDS: [RegExp, Operation][] = [
  [/^(?:find|count|aggregate|groupBy)(?!Raw)/, 'select'],
  [/^create/, 'insert'],
  [/^(?:update|upsert)/, 'update'],
  [/^delete/, 'delete'],
];

export function kindOfOperation(text: string): Operation {
  const method = CALL.exec(text)?.[2] ?? '';
  return KINDS.find(([pattern]) => pattern.test(method))?.[1] ?? 'other';
}

/** The text names a relation and not its model, so any write may change any read. */
export function effectOfOperation(text: string): Effect {
  const kind = kindOfOperation(text);
  const tables = CALL.exec(text)?.slice(1, 2) ?? [];
  if (kind === 'select') return { kind: 'read', tables, changes: [], isStable: text.endsWith(')') };
  return { kind: kind === 'other' ? kind : 'write', tables, changes: 'all', isStable: false };
}

/** Equal for the pages of one read, which differ only in `skip`, `cursor` or a bound on a sorted field. */
export function pageKeyOfOperation({ query, bindings }: DatabaseQuery): string | undefined {
  const parsed = parseQuery(query);
  if (!parsed || !Array.isArray(bindings)) return undefined;
  const leaves = leavesOf(parsed);
  const sortedBy = new Set(
    leaves.flatMap(({ path }) => (path[1] === 'orderBy' ? path.at(-1) : [])),
  );
  let size = 0;
  const fixed = leaves.flatMap(({ leaf, path }) => {
    if (leaf.type !== 'placeholder') return [];
    if (path[1] === 'take') size = Math.abs(Number(bindings[leaf.index]));
    const isBound = /^[gl]te?$/.test(path.at(-1) ?? '') && sortedBy.has(path.at(-2));
    return isBound || path[1] === 'skip' || path[1] === 'cursor' ? [] : [bindings[leaf.index]];
  });
  return size > 1 ? JSON.stringify(fixed) : undefined;
}

/** The operation as a line of the app's code. */
export function toPrismaCall(query: DatabaseQuery): { sql: string; complete: boolean } {
  const { sql, complete } = toMongosh(query, literalOf);
  return { sql: `prisma.${sql}`, complete };
}

function literalOf(value: Value): string {
  const tagged = asTagged(value);
  if (tagged?.__type__ === 'bigint') return `BigInt(${JSON.stringify(tagged.value)})`;
  if (tagged?.__type__ === 'bytes') return `Buffer.from(${JSON.stringify(tagged.value)}, "base64")`;
  const bound = readBound(value);
  if (bound.type === 'date') return `new Date(${JSON.stringify(new Date(bound.epoch))})`;
  return plainLiteralOf(bound, literalOf);
}
