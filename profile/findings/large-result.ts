import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { about, brief, type Evidence, timeOf, times } from './rule.ts';

const MAX_ROWS = 5000;

export function largeResult({ queries }: Evidence): Finding[] {
  const large = queries.filter(
    ({ entry: { rows = 0, streamed, deliberate }, statement }) =>
      rows > MAX_ROWS && statement.kind === 'read' && !streamed && !deliberate,
  );
  return groupBy(large, ({ file, line, statement }) => [file, line, statement.shape]).map(
    (runs) => {
      const most = runs.reduce((rows, { entry }) => Math.max(rows, entry.rows ?? 0), 0);
      return {
        kind: 'large-result',
        severity: 'warning',
        title: `Large result (${most.toLocaleString('en')} rows): ${times(runs.length)}${brief(runs[0].statement.shape)}`,
        advice:
          'All these rows are in memory at once. Page them with LIMIT, let the database filter or add them up, or read them through a cursor.',
        wastedMs: timeOf(runs),
        ...about('databaseQueries', runs),
      };
    },
  );
}
