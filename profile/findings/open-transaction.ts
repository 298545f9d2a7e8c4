import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { findTransactions } from '../sql/transactions.ts';
import { about, type Evidence, times } from './rule.ts';

export function openTransaction({ profile, queries }: Evidence): Finding[] {
  // Its COMMIT may be yet to come, or among the queries that were dropped.
  if (profile.pending || profile.dropped?.['databaseQueries']) return [];
  const begins = findTransactions(profile.databaseQueries)
    .filter(({ outcome }) => outcome === 'open')
    .filter(({ indexes }) => !indexes.some((index) => queries[index]?.entry.pending))
    .flatMap(({ indexes: [begin = -1] }) => queries[begin] ?? []);

  return groupBy(begins, ({ file, line }) => [file, line]).map((runs) => ({
    kind: 'open-transaction',
    severity: 'error',
    title: `Transaction left open: ${times(runs.length)}${runs[0].entry.connection}`,
    advice:
      runs[0].entry.dialect === 'mongodb'
        ? 'End it with commitTransaction or abortTransaction, or let `session.withTransaction` do that.'
        : 'End it with COMMIT or ROLLBACK on the same connection, also when an error is thrown.',
    wastedMs: 0,
    ...about('databaseQueries', runs),
  }));
}
