import { groupBy } from '../group-by.ts';
import { busyIntervals, intervalOf, unionLength } from '../timeline/intervals.ts';
import type { DatabaseQuery, Finding, Profile } from '../profile.ts';
import { about, brief, type Evidence, timeOf, times } from './rule.ts';

const DEFAULT_SLOW_MS = 100;
const WITH_PLAN =
  'Explain it, and look for a full scan that an index or a tighter condition avoids.';
const WITHOUT_PLAN =
  'Look for a lock, a busy machine or a distant database. A statement of this kind has no plan.';

export function slowQuery({ profile, queries }: Evidence): Finding[] {
  const slow = queries.filter(({ entry }) => !entry.error && isSlow(entry, profile));
  return groupBy(slow, ({ file, line, statement }) => [file, line, statement.shape]).map((runs) => {
    const longest = runs.reduce((most, { entry }) => Math.max(most, entry.duration), 0);
    const took = `${runs.length > 1 ? 'up to ' : ''}${Math.round(longest)} ms`;
    return {
      kind: 'slow-query',
      severity: 'warning',
      title: `Slow query (${took}): ${times(runs.length)}${brief(runs[0].statement.shape)}`,
      advice: runs[0].statement.kind === 'other' ? WITHOUT_PLAN : WITH_PLAN,
      wastedMs: timeOf(runs),
      ...about('databaseQueries', runs),
    };
  });
}

/** A reply that waited for a blocked event loop is not the database's fault. SQLite is the block. */
export function isSlow(query: DatabaseQuery, profile: Profile): boolean {
  const threshold = profile.tickwork?.slowQueryMs ?? DEFAULT_SLOW_MS;
  if (!(query.duration > threshold)) return false;
  if (query.dialect === 'sqlite') return true;
  const blocked = unionLength(busyIntervals(profile), intervalOf(query));
  return query.duration - blocked > threshold;
}
