import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import type { QueryRun } from './evidence.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

/** PostgreSQL's answer to every statement that follows an error inside a transaction. */
const IN_FAILED_TRANSACTION = '25P02';

export function failedQuery({ queries }: Evidence): Finding[] {
  const causes = new Map<QueryRun, QueryRun>();
  const lastFailure = new Map<string, QueryRun>();
  for (const run of queries) {
    const { error, connection, connectionId } = run.entry;
    if (!error) continue;
    const key = `${connectionId} ${connection}`;
    const cause = (error.code === IN_FAILED_TRANSACTION && lastFailure.get(key)) || run;
    lastFailure.set(key, cause);
    causes.set(run, cause);
  }

  const groups = groupBy([...causes.keys()], (run) => {
    const { file, line, entry, statement } = causes.get(run) ?? run;
    // With the database away, every statement fails for that one reason.
    if (isConnectionError(run)) return [entry.connection];
    return [file, line, statement.shape, entry.error?.code ?? entry.error?.message];
  });
  return groups.map((runs) => ({
    kind: 'failed-query',
    severity: 'error',
    title: `Failed query: ${times(runs.length)}${clip(runs[0].entry.error?.message ?? '')}`,
    advice: isConnectionError(runs[0])
      ? 'Check that the database is running and that the app has its right address.'
      : 'Fix the statement or its values, or check for this case before running it.',
    wastedMs: timeOf(runs),
    ...about('databaseQueries', runs),
  }));
}

function isConnectionError({ entry }: QueryRun): boolean {
  return /^(?:ECONN\w+|ENOTFOUND|ETIMEDOUT|PROTOCOL_CONNECTION_LOST)$/.test(
    entry.error?.code ?? '',
  );
}
