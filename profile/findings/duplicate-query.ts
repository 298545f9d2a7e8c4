import { groupBy } from '../group-by.ts';
import { intervalOf, unionLength } from '../intervals.ts';
import type { Finding } from '../profile.ts';
import { mayBeWaste, type QueryRun, readBy, writtenBy } from './evidence.ts';
import { about, brief, type Evidence, timeOf } from './rule.ts';

/** Runs of one read with no write to its tables between them. */
type Streak = [QueryRun, ...QueryRun[]];

export function duplicateQuery({ queries, explained }: Evidence): Finding[] {
  const repeated = streaksOf(queries, explained).filter((streak) => streak.length > 1);
  // A function that reads everything twice is one cause, whichever values it was called with.
  const causes = groupBy(repeated, ([first, second]) => [
    first.entry.connection,
    first.statement.shape,
    second?.file,
    second?.line,
  ]);

  return causes.map((streaks) => {
    const runs = streaks.flat().sort((a, b) => a.index - b.index);
    for (const run of runs) explained.add(run);
    const { file, line } = about('databaseQueries', streaks[0].slice(1));
    return {
      kind: 'duplicate-query',
      severity: 'warning',
      title: `Duplicate query: ${runs.length} × ${brief(runs[0]?.statement.shape ?? '')}`,
      advice: 'Keep the first result and pass it on, since nothing changed these rows in between.',
      wastedMs: timeOf(runs) - unionLength(streaks.map(([first]) => intervalOf(first.entry))),
      ...about('databaseQueries', runs),
      file,
      line,
    };
  });
}

function streaksOf(queries: QueryRun[], explained: Set<QueryRun>): Streak[] {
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
