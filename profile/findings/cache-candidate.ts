import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { mayBeWaste, type QueryRun } from './evidence.ts';
import { type Footprint, footprintOf, mayHaveChanged } from './footprint.ts';
import { about, brief, type Evidence, timeOf } from './rule.ts';

const MIN_ROUTES = 3;

export function cacheCandidate({ profile, queries, recent, explained }: Evidence): Finding[] {
  if (recent.length < MIN_ROUTES - 1 || profile.type !== 'request') return [];
  const newestFirst = [footprintOf(profile, queries), ...recent.toReversed()];
  const candidates = queries
    .filter((run) => mayBeWaste(run) && run.statement.tables.length > 0 && !explained.has(run))
    .filter((run) => countRoutes(run, newestFirst) >= MIN_ROUTES);

  const causes = groupBy(candidates, ({ file, line, statement }) => [file, line, statement.shape]);
  return causes.map((runs) => ({
    kind: 'cache-candidate',
    severity: 'info',
    title: `Same read on ${countRoutes(runs[0], newestFirst)} routes: ${brief(runs[0].statement.shape)}`,
    advice: 'Cache the result, or keep it in the session, and drop it when its tables change.',
    wastedMs: timeOf(runs),
    ...about('databaseQueries', runs),
  }));
}

/** The routes that ran this read since the last write to its tables. */
function countRoutes(run: QueryRun, newestFirst: Footprint[]): number {
  if (run.identity === null || !newestFirst[0]?.reads.has(run.identity)) return 0;
  const routes = new Set<string>();
  for (const footprint of newestFirst) {
    if (mayHaveChanged(run, footprint)) break;
    if (footprint.route !== null && footprint.reads.has(run.identity)) routes.add(footprint.route);
  }
  return routes.size;
}
