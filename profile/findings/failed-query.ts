import { groupBy } from '../group-by.ts';
import type { Finding, Profile } from '../profile.ts';
import type { QueryRun } from './evidence.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

/** PostgreSQL's answer to every statement that follows an error inside a transaction. */
const IN_FAILED_TRANSACTION = '25P02';
/** PostgreSQL's code, MySQL's and MongoDB's. SQLite's drivers have a code each, and share the message. */
const UNIQUE_VIOLATIONS = new Set(['23505', 'ER_DUP_ENTRY', '11000']);
const SQLITE_UNIQUE_VIOLATION = /^(?:SQLITE_CONSTRAINT: )?UNIQUE constraint failed/;

/** MongoDB's drivers ask so whether a collection exists: "no such namespace", and "namespace exists". */
const PROBES = new Map([
  ['26', /^db\.runCommand\(\{ (?:listIndexes|drop):/],
  ['48', /^db\.runCommand\(\{ create:/],
]);
const WRITE_CONFLICT = '112';

export function failedQuery({ profile, queries }: Evidence): Finding[] {
  const causes = new Map<QueryRun, QueryRun>();
  const lastFailure = new Map<string, QueryRun>();
  for (const run of queries) {
    const { error, connection, connectionId } = run.entry;
    if (!error || isExpected(run, queries, profile)) continue;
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
    severity: runs.every((run) => isHandledConflict(run, profile)) ? 'info' : 'error',
    title: `Failed query: ${times(runs.length)}${clip(runs[0].entry.error?.message ?? '')}`,
    advice: adviceFor(runs, profile),
    wastedMs: timeOf(runs),
    ...about('databaseQueries', runs),
  }));
}

/** A refusal that the driver expects and deals with. */
function isExpected({ entry, index }: QueryRun, queries: QueryRun[], profile: Profile): boolean {
  if (entry.dialect !== 'mongodb' || (profile.responseStatus ?? 0) >= 500) return false;
  const code = entry.error?.code ?? '';
  if (code !== WRITE_CONFLICT) return PROBES.get(code)?.test(entry.query) ?? false;
  // `withTransaction` runs its function again.
  return queries
    .slice(index)
    .some(({ entry: { query, error } }) => !error && query.includes('commitTransaction'));
}

function adviceFor(runs: [QueryRun, ...QueryRun[]], profile: Profile): string {
  if (runs.every((run) => isHandledConflict(run, profile))) {
    return 'The app handled this unique violation. If that is intended, there is nothing to fix.';
  }
  return isConnectionError(runs[0])
    ? 'Check that the database is running and that the app has its right address.'
    : 'Fix the statement or its values, or check for this case before running it.';
}

/** Inserting and catching the violation is the one way to check for a duplicate that has no race. */
function isHandledConflict({ entry }: QueryRun, profile: Profile): boolean {
  const { code = '', message = '' } = entry.error ?? {};
  const isConflict = UNIQUE_VIOLATIONS.has(code) || SQLITE_UNIQUE_VIOLATION.test(message);
  const { responseStatus, responseTime, pending } = profile;
  // The status says nothing about a query that began after the response.
  const isAnswered = !pending && responseStatus !== null && entry.time <= responseTime;
  return isConflict && isAnswered && responseStatus < 500;
}

function isConnectionError({ entry }: QueryRun): boolean {
  return /^(?:ECONN\w+|ENOTFOUND|ETIMEDOUT|PROTOCOL_CONNECTION_LOST)$/.test(
    entry.error?.code ?? '',
  );
}
