import { groupBy } from '../group-by.ts';
import { intervalOf } from '../timeline/intervals.ts';
import type { Finding } from '../profile.ts';
import { findTransactions } from '../sql/transactions.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

/** Instants are rounded, so a call may seem to begin just before the BEGIN has ended. */
const ROUNDING_MS = 0.01;

export function httpInTransaction({ profile, calls }: Evidence): Finding[] {
  if (calls.length === 0) return [];
  const queries = profile.databaseQueries;
  const spans = findTransactions(queries).flatMap(({ indexes, outcome }) => {
    const [begin, last] = [queries[indexes[0] ?? -1], queries[indexes.at(-1) ?? -1]];
    // The COMMIT may be among the queries that were dropped.
    if (!begin || !last || (outcome === 'open' && profile.dropped?.['databaseQueries'])) return [];
    return { from: intervalOf(begin)[1], to: outcome === 'open' ? Infinity : intervalOf(last)[0] };
  });
  // A call that began before the transaction, or outlasted it, was not what kept it open.
  const inside = calls.filter(({ entry }) => {
    const [start, end] = intervalOf(entry);
    const isInside = spans.some(
      ({ from, to }) => start >= from - ROUNDING_MS && end <= to + ROUNDING_MS,
    );
    return isInside && !entry.deliberate && !entry.pending;
  });

  return groupBy(inside, ({ file, line }) => [file, line]).map((runs) => ({
    kind: 'http-in-transaction',
    severity: 'warning',
    title: `Call inside a transaction: ${times(runs.length)}${runs[0].entry.request.method} ${clip(runs[0].url.shape)}`,
    advice:
      'The transaction holds its connection and its locks while the other server answers. Make the call before BEGIN or after COMMIT.',
    wastedMs: timeOf(runs),
    ...about('httpRequests', runs),
  }));
}
