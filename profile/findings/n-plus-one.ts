import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { mayBeWaste, type QueryRun } from './evidence.ts';
import { about, brief, type Evidence, timeBeyondFirst } from './rule.ts';

const MIN_VALUE_SETS = 3;

export function nPlusOne({ queries, explained }: Evidence): Finding[] {
  const candidates = queries.filter((run) => mayBeWaste(run) && run.statement.kind !== 'other');
  const loops = groupBy(candidates, ({ file, line, entry, statement }) => [
    file,
    line,
    entry.connection,
    statement.shape,
  ]).filter((runs) => countValueSets(runs) >= MIN_VALUE_SETS);

  return loops.map((runs) => {
    for (const run of runs) explained.add(run);
    const { shape, kind } = runs[0].statement;
    return {
      kind: 'n-plus-one',
      severity: 'warning',
      title: `N+1: ${runs.length} × ${brief(shape)}`,
      advice:
        kind === 'write'
          ? 'Write these rows with one statement, such as a multi-row INSERT or an UPDATE or DELETE with IN.'
          : 'Load these rows with one query before the loop, using a JOIN or IN.',
      wastedMs: timeBeyondFirst(runs),
      ...about('databaseQueries', runs),
    };
  });
}

/** Values that were masked or cut are never taken for equal. */
function countValueSets(runs: QueryRun[]): number {
  return new Set(runs.map((run) => run.identity ?? run)).size;
}
