import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { isChunkedInsert, isChunkedList, isOnePopulate, pagedReadOf } from './batches.ts';
import { mayBeWaste, type QueryRun } from './evidence.ts';
import { loopsAmong } from './loops.ts';
import { about, brief, type Evidence, timeBeyondFirst } from './rule.ts';

const MIN_VALUE_SETS = 3;
const SQL_ADVICE = {
  read: 'Load these rows with one query before the loop, using a JOIN or IN.',
  write:
    'Write these rows with one statement, such as a multi-row INSERT or an UPDATE or DELETE with IN.',
};
const MONGODB_ADVICE = {
  read: 'Load these documents with one query before the loop, using $in, $lookup or one populate of the whole list.',
  write: 'Write these documents with one call, such as insertMany, updateMany or bulkWrite.',
};
const PRISMA_ADVICE = {
  read: 'Load these records with one query before the loop, using `include`, or `findMany` with `in`.',
  write: 'Write these records with one call, such as `createMany`, `updateMany` or `deleteMany`.',
};
const ADVICE: Record<string, typeof SQL_ADVICE> = {
  mongodb: MONGODB_ADVICE,
  prisma: PRISMA_ADVICE,
};
const BULK_ADVICE =
  'The driver splits an ordered bulkWrite wherever the kind of operation changes. Group the operations by kind, or pass `{ ordered: false }`.';

export function nPlusOne({ queries, explained, factsOf }: Evidence): Finding[] {
  const candidates = queries.filter((run) => mayBeWaste(run) && run.statement.kind !== 'other');
  const repeats = groupBy(candidates, ({ file, line, entry, statement }) => [
    file,
    line,
    entry.connection,
    statement.shape,
  ]).filter((runs) => hasEnough(runs, valuesOf));
  // Those that turn out to be no N+1 are included, so that a test which ignores `n-plus-one` does
  // not meet the same queries under another kind.
  for (const run of repeats.flat()) explained.add(run);

  const loops = repeats
    .flatMap((runs) => loopsAmong(runs, queries, factsOf))
    .filter(({ runs }) => hasEnough(runs, (run) => pagedReadOf(run) ?? valuesOf(run)))
    .filter(({ runs }) => !isChunkedInsert(runs) && !isChunkedList(runs) && !isOnePopulate(runs));

  return loops.map(({ runs, site }) => {
    const { shape, kind } = runs[0].statement;
    const advice = ADVICE[runs[0].entry.dialect ?? ''] ?? SQL_ADVICE;
    return {
      kind: 'n-plus-one',
      severity: 'warning',
      title: `N+1: ${runs.length} × ${brief(shape)}`,
      advice: isSplitBulkWrite(runs, queries)
        ? BULK_ADVICE
        : kind === 'write'
          ? advice.write
          : advice.read,
      wastedMs: timeBeyondFirst(runs),
      ...about('databaseQueries', runs),
      ...site,
    };
  });
}

/** One call sent these writes, and writes of another kind to the same collection between them. */
function isSplitBulkWrite([first, second]: QueryRun[], queries: QueryRun[]): boolean {
  const { callId } = first?.entry ?? {};
  if (!first || callId === undefined || second?.entry.callId !== callId) return false;
  return (
    queries
      .slice(first.index + 1, second.index)
      .some(
        ({ entry, statement }) =>
          entry.callId === callId &&
          statement.kind === 'write' &&
          statement.tables[0] === first.statement.tables[0],
      ) && first.statement.kind === 'write'
  );
}

/** Values that were masked or cut are never taken for equal. */
function valuesOf(run: QueryRun): unknown {
  return run.values ?? run;
}

/** Stops at the third different key, since a key may cost a parse and a loop may be long. */
function hasEnough(runs: QueryRun[], keyOf: (run: QueryRun) => unknown): boolean {
  const keys = new Set<unknown>();
  return runs.some((run) => keys.add(keyOf(run)).size >= MIN_VALUE_SETS);
}
