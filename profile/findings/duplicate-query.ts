import { keyOfChain, mayBeSameCall, sharedDepth } from '../origins/chains.ts';
import { groupBy } from '../group-by.ts';
import { intervalOf } from '../timeline/intervals.ts';
import type { Finding } from '../profile.ts';
import { mayBeWaste, type QueryRun, readBy, writtenBy } from './evidence.ts';
import { loopFinder } from './loops.ts';
import { about, brief, type Evidence, timeOf } from './rule.ts';

const SAVE = /(?:^|\.)save$/;

/** Runs of one read with no write to its tables between them. */
type Streak = [QueryRun, ...QueryRun[]];

export function duplicateQuery({ queries, explained, factsOf }: Evidence): Finding[] {
  const repeated = streaksOf(queries, explained).filter((streak) => streak.length > 1);
  // An ORM's reload is included: it is no finding of another kind either.
  for (const run of repeated.flat()) explained.add(run);

  const findLoop = loopFinder(queries, factsOf);
  const isReload = reloadTest(queries);
  const duplicates = repeated.flatMap((streak) => {
    const runs = streak.filter((run) => !isReload(run));
    const [first, second] = runs;
    if (!first || !second) return [];
    // Where the two chains part is the call to remove. Where they do not, a loop made both.
    const site =
      (mayBeSameCall(first.chain, second.chain)
        ? findLoop(second.chain).frame
        : second.chain[sharedDepth(first.chain, second.chain)]) ?? second;
    return { runs, first, file: site.file, line: site.line };
  });
  // A function that reads everything twice is one cause, whichever values it was called with.
  const causes = groupBy(duplicates, ({ first, file, line }) => [
    first.entry.connection,
    first.statement.shape,
    file,
    line,
  ]);

  return causes.map((cause) => {
    const runs = cause.flatMap(({ runs }) => runs).sort((a, b) => a.index - b.index);
    const { first, file, line } = cause[0];
    return {
      kind: 'duplicate-query',
      severity: 'warning',
      title: `Duplicate query: ${runs.length} × ${brief(first.statement.shape)}`,
      advice: 'Keep the first result and pass it on, since nothing changed these rows in between.',
      wastedMs: timeOf(runs) - timeOf(cause.map((duplicate) => duplicate.first)),
      ...about('databaseQueries', runs),
      file,
      line,
    };
  });
}

/**
 * Gives a test for a read that an ORM makes by itself while it saves. Either the user called a
 * library's `save`, or the very same call also wrote to the table.
 */
function reloadTest(queries: QueryRun[]): (run: QueryRun) => boolean {
  const keysOf = ({ chain, statement }: QueryRun): string[] => {
    const call = `${keyOfChain(chain)} ${chain.map(({ column }) => column).join()}`;
    return statement.tables.map((table) => `${call} ${table}`);
  };
  let written: Set<string> | undefined;

  return (run) => {
    const { trace } = run.entry;
    const own = trace.findIndex((frame) => !frame.isVendor);
    if (own < 0) return false;
    if (SAVE.test(trace[own - 1]?.call ?? '')) return true;
    written ??= new Set(
      queries.filter(({ statement }) => statement.kind === 'write').flatMap(keysOf),
    );
    return keysOf(run).some((key) => written?.has(key));
  };
}

function streaksOf(queries: QueryRun[], explained: Evidence['explained']): Streak[] {
  const streaks: Streak[] = [];
  const latest = new Map<string, Streak>();
  /** By database and table: the last write's position, and when the writes so far had all ended. */
  const writes = new Map<string, { index: number; end: number }>();

  const isFresh = (run: QueryRun): boolean =>
    readBy(run).every((key) => {
      const write = writes.get(key);
      return !write || (write.index < run.index && write.end <= intervalOf(run.entry)[0]);
    });

  for (const run of queries) {
    const { entry, identity, index } = run;
    for (const key of writtenBy(run)) {
      writes.set(key, { index, end: Math.max(intervalOf(entry)[1], writes.get(key)?.end ?? 0) });
    }
    if (identity === null || !isRepeatable(run) || explained.has(run)) continue;

    const streak = latest.get(identity);
    if (streak && isFresh(streak[0])) {
      streak.push(run);
    } else {
      const begun: Streak = [run];
      latest.set(identity, begun);
      streaks.push(begun);
    }
  }
  return streaks;
}

/** `select 1` is how pools and health checks ask whether the database is there. */
function isRepeatable(run: QueryRun): boolean {
  const { isStable, tables } = run.statement;
  const { bindings } = run.entry;
  const isPing = tables.length === 0 && Object.keys(bindings ?? {}).length === 0;
  return mayBeWaste(run) && isStable && !isPing;
}
