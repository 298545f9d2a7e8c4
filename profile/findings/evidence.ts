/** A profile's entries, read once for all the rules. */
import { type Chain, chainReader } from '../origins/chains.ts';
import type { DatabaseQuery, HttpRequest, Origin, Profile, RedisCommand } from '../profile.ts';
import { readUrl, type UrlParts } from '../http/url-shape.ts';
import { inlineValues } from '../sql/inline.ts';
import { prepareStatements, statementOf } from '../sql/known-statements.ts';
import type { Statement } from '../sql/statement.ts';
import type { Steps } from '../steps.ts';
import { isWhole, keyOf } from '../values/value-key.ts';

export interface Site {
  file: string | null;
  line: number | null;
}

export interface Run extends Site {
  index: number;
  /** Entries with one origin share this array. */
  chain: Chain;
}

export interface QueryRun extends Run {
  entry: DatabaseQuery;
  statement: Statement;
  /** Equal for the same statement with the same values on one database. Null when not known. */
  values: string | null;
  /** The same, and under the same settings, which may choose another schema or user. */
  identity: string | null;
}

export interface CommandRun extends Run {
  entry: RedisCommand;
}

export interface CallRun extends Run {
  entry: HttpRequest;
  url: UrlParts;
}

const EVERY_TABLE = '*';

/** By a profile's list of queries. */
const preparedRuns = new WeakMap<object, QueryRun[]>();

export function queryRuns({ databaseQueries }: Profile): QueryRun[] {
  const readChain = chainReader();
  const prepared = preparedRuns.get(databaseQueries);
  return (
    prepared ?? databaseQueries.map((entry, index) => queryRun(entry, index, readChain(entry)))
  );
}

/** Does the work of `queryRuns` ahead, for a profile that will not change. */
export function* prepareQueryRuns({ databaseQueries }: Profile): Steps {
  yield* prepareStatements(databaseQueries);
  const readChain = chainReader();
  const runs: QueryRun[] = [];
  for (const entry of databaseQueries) {
    runs.push(queryRun(entry, runs.length, readChain(entry)));
    yield;
  }
  preparedRuns.set(databaseQueries, runs);
}

function queryRun(entry: DatabaseQuery, index: number, chain: Chain): QueryRun {
  // With mysql2's `??`, the names of tables and columns are among the values.
  const hasBoundNames = entry.dialect === 'mysql' && entry.query.includes('??');
  const text = hasBoundNames ? inlineValues(entry).sql : entry.query;
  const statement = statementOf(text, entry.dialect);
  const { file, line } = siteOf(entry);
  const values = identify(entry, statement);
  const identity = values && `${values}\n${entry.settingsId}`;
  return { index, entry, statement, values, identity, file, line, chain };
}

export function commandRuns(profile: Profile): CommandRun[] {
  const readChain = chainReader();
  return profile.redisCommands.map((entry, index) => ({
    index,
    entry,
    chain: readChain(entry),
    ...siteOf(entry),
  }));
}

export function callRuns({ httpRequests = [] }: Profile): CallRun[] {
  const readChain = chainReader();
  return httpRequests.map((entry, index) => ({
    index,
    entry,
    url: readUrl(entry.request.url),
    chain: readChain(entry),
    ...siteOf(entry),
  }));
}

/** Work of the user's own that ran to its end by itself, and that they have not called deliberate. */
export function mayBeWaste({ entry, file }: QueryRun | CommandRun | CallRun): boolean {
  const isBatched = 'tags' in entry && entry.tags?.includes('batched');
  return file !== null && !isBatched && !entry.deliberate && !entry.error && !entry.pending;
}

/** Keys for the tables that a query may change. A read is stale after a write with one of its keys. */
export function writtenBy({ entry, statement: { changes } }: QueryRun): string[] {
  return (changes === 'all' ? [EVERY_TABLE] : changes).map((table) => tableKey(entry, table));
}

export function readBy({ entry, statement }: QueryRun): string[] {
  return [EVERY_TABLE, ...statement.tables].map((table) => tableKey(entry, table));
}

function tableKey({ connection }: DatabaseQuery, table: string): string {
  return `${connection}\n${table}`;
}

function identify(entry: DatabaseQuery, { shape, valuesText }: Statement): string | null {
  const bindings = keyOf(entry.bindings ?? []);
  if (bindings === null || entry.querySize !== undefined || !isWhole(entry.query)) return null;
  return [entry.connection, shape, valuesText, bindings].join('\n');
}

/** A PHP server may leave `file` out beside a usable trace. */
function siteOf({ file, line, trace }: Origin): Site {
  const site = file ? { file, line } : trace?.find((frame) => !frame.isVendor);
  return { file: site?.file ?? null, line: site?.line ?? null };
}
