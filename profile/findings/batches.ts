/** Loops that already handle many rows a statement: paging, and lists of rows or ids in chunks. */
import { bulkSizeOf, pageKeyOf } from '../mongodb/statement.ts';
import { pageKeyOfOperation } from '../prisma/operation.ts';
import type { DatabaseQuery } from '../profile.ts';
import { inlineValues } from '../sql/inline.ts';
import { statementOf } from '../sql/known-statements.ts';
import { significantTokens } from '../sql/shape.ts';
import type { Statement } from '../sql/statement.ts';
import { isWrittenAsCalls, type Token } from '../sql/tokenize.ts';
import { asTagged, type Value } from '../value.ts';
import type { QueryRun } from './evidence.ts';

const RANGE_OPERATORS = new Set(['<', '<=', '>', '>=']);
/** Ample for a cursor's row, and spares each value of a long IN list a walk to its start. */
const MAX_ROW_TOKENS = 16;
const LONG_LIST = 500;
const SAMPLES = 40;
const LIMIT_WORDS = new Set(['limit', 'first', 'next']);
const TAKES_LIST = / in \(|\bany ?\(|\bunnest ?\(|[$ ]in: /;
/** Lists of one length are chunks from `even` on, or from `cut` on if the last is shorter. */
const MIN_CHUNK = { even: 10, cut: 5 };

/**
 * Equal for the pages of one read, which differ only in their offset or their cursor. Undefined for
 * a read that is no page.
 */
export function pagedReadOf({ entry, statement, identity }: QueryRun): string | undefined {
  if (identity !== null && entry.dialect === 'mongodb') return pageKeyOf(entry);
  if (identity !== null && entry.dialect === 'prisma') return pageKeyOfOperation(entry);
  if (identity === null || !/ (?:limit|fetch) /.test(statement.shape)) return undefined;
  if (statement.values.length > LONG_LIST) return sampleOf(entry, statement);
  const tokens = tokensOf(entry);
  const texts = tokens.map(({ text }) => text);
  const limit = texts.findLastIndex((text, at) => LIMIT_WORDS.has(text) && isValue(tokens[at + 1]));
  // MySQL and SQLite also take `limit offset, count`.
  const size = texts[limit + 2] === ',' ? limit + 3 : limit + 1;
  // Reading one row at a time is an N+1 however the row is chosen.
  if (limit < 0 || !(Number(texts[size]?.replaceAll("'", '')) > 1)) return undefined;

  const order = texts.lastIndexOf('order');
  const sortedBy = new Set(order < 0 ? [] : tokens.slice(order + 2, limit).flatMap(nameOf));
  const fixed = texts.filter((_, at) => {
    const isPosition = texts[at - 1] === 'offset' || (at > limit && at <= size);
    return !isPosition && !(isValue(tokens[at]) && isCursor(tokens, at, sortedBy));
  });
  return fixed.join(' ');
}

/** Taking a long list of ids apart would hold the thread, so reads that agree on a sample of it are pages. */
function sampleOf({ bindings }: DatabaseQuery, { shape, values }: Statement): string {
  const sample = (list: Value[]): Value[] =>
    Array.from(
      { length: SAMPLES },
      (_, at) => list[Math.floor(((at + 1) * list.length) / (SAMPLES + 1))] ?? null,
    );
  const isLong = Array.isArray(bindings) && bindings.length > LONG_LIST;
  return JSON.stringify([shape, values.length, sample(values), isLong && sample(bindings)]);
}

/** Whether the value at `at` is compared with a column that the read is both sorted and bounded by. */
function isCursor(tokens: Token[], at: number, sortedBy: Set<string>): boolean {
  const comparison = comparisonOf(tokens, at);
  if (!comparison || !sortedBy.has(comparison.column)) return false;
  // A cursor of two columns has an equality too: `a > ? or (a = ? and id > ?)`.
  return tokens.some((token, other) => {
    const bound = isValue(token) ? comparisonOf(tokens, other) : undefined;
    return bound?.column === comparison.column && RANGE_OPERATORS.has(bound.operator);
  });
}

/** For a row of values, as in `(a, id) > (?, ?)`, the column is the row's last. */
function comparisonOf(
  tokens: Token[],
  at: number,
): { column: string; operator: string } | undefined {
  let before = at - 1;
  while (at - before < MAX_ROW_TOKENS && isInRow(tokens[before])) before--;
  const operator = tokens[before];
  const left = tokens[before - (tokens[before - 1]?.text === ')' ? 2 : 1)];
  const [column] = left ? nameOf(left) : [];
  return operator?.kind === 'operator' && column ? { column, operator: operator.text } : undefined;
}

/** Every statement but the last inserts the same number of rows, and more than one. */
export function isChunkedInsert(runs: [QueryRun, ...QueryRun[]]): boolean {
  const { entry: first, statement } = runs[0];
  if (!isWrittenAsCalls(first.dialect) && !/^(?:insert|replace) /.test(statement.shape))
    return false;
  const size = rowsInsertedBy(first);
  return (
    size > 1 &&
    runs.every(({ entry }, at) =>
      at < runs.length - 1 ? rowsInsertedBy(entry) === size : rowsInsertedBy(entry) <= size,
    )
  );
}

/** Each statement takes another full chunk of a list of ids, as DataLoader sends them. */
export function isChunkedList(runs: [QueryRun, ...QueryRun[]]): boolean {
  if (!TAKES_LIST.test(runs[0].statement.shape)) return false;
  const lists = runs
    .slice(0, 2)
    .map(({ entry, statement }) => [...statement.values, ...leavesOf(entry.bindings)]);
  // What two of them have in common is no id of the list, such as a tenant or a limit.
  const inSecond = new Set(lists[1]);
  const common =
    lists[0]?.filter((value) => value !== undefined && inSecond.has(value)).length ?? 0;
  const sizes = runs.map(
    ({ entry, statement }) => statement.values.length + countLeaves(entry.bindings) - common,
  );
  const [size = 0, last = 0] = [sizes[0], sizes.at(-1)];
  const isLoader = runs[0].entry.trace.some(({ file }) => /[\\/]dataloader[\\/]/.test(file));
  if (isLoader && sizes.filter((one) => one > 1).length > runs.length / 2) return true;
  const isEven = sizes.slice(0, -1).every((one) => one === size) && last <= size;
  return isEven && size >= (last < size ? MIN_CHUNK.cut : MIN_CHUNK.even);
}

/** Mongoose sends one `$in` for each path, however many documents there are. A limit is for each document. */
export function isOnePopulate(runs: [QueryRun, ...QueryRun[]]): boolean {
  const { callId, query } = runs[0].entry;
  const isOfList = query.includes('$in: ') && !query.includes('.limit(');
  return callId !== undefined && isOfList && runs.every(({ entry }) => entry.callId === callId);
}

/** An item that was cut from a list is undefined. */
function leavesOf(value: Value): (Value | undefined)[] {
  const tagged = asTagged(value);
  if (tagged?.__type__ === 'more')
    return Array.from({ length: Math.min(tagged.__omitted__, 100_000) });
  if (tagged) return [JSON.stringify(value)];
  return typeof value === 'object' && value !== null
    ? Object.values(value).flatMap(leavesOf)
    : [value];
}

/** As `leavesOf(value).length`, without making the list. */
function countLeaves(value: Value): number {
  if (typeof value !== 'object' || value === null) return 1;
  if (asTagged(value)) return leavesOf(value).length;
  const items = Array.isArray(value) ? value : Object.values(value);
  return items.reduce((count: number, item) => count + countLeaves(item), 0);
}

/** The driver's count is used only where the text has none: an upsert counts a row as 0, 1 or 2. */
function rowsInsertedBy(entry: DatabaseQuery): number {
  if (entry.dialect === 'mongodb') return bulkSizeOf(entry);
  if (entry.dialect === 'prisma')
    return entry.query.includes('.createMany') ? (entry.rows ?? 1) : 1;
  const { shape, rows: listed } = statementOf(entry.query, entry.dialect);
  // To MySQL's drivers, one placeholder may stand for a list of rows.
  const bound = entry.dialect === 'mysql' && Array.isArray(entry.bindings) ? entry.bindings : [];
  const table = bound.find((value) => Array.isArray(value) && Array.isArray(value[0]));
  const rows = Array.isArray(table) ? table.length : listed;
  if (entry.querySize !== undefined && rows > 1) return Infinity;
  return /\bunnest\b/.test(shape) ? (entry.rows ?? rows) : rows;
}

function tokensOf(entry: DatabaseQuery): Token[] {
  return significantTokens(inlineValues(entry).sql, entry.dialect);
}

function isValue(token: Token | undefined): boolean {
  return token?.kind === 'number' || token?.kind === 'string';
}

function isInRow(token: Token | undefined): boolean {
  return isValue(token) || ['(', ',', '-'].includes(token?.text ?? '');
}

function nameOf({ kind, text }: Token): string[] {
  return kind === 'word' || kind === 'identifier' ? [text.replace(/["`]/g, '')] : [];
}
