import { groupBy } from '../group-by.ts';
import {
  busyIntervals,
  responseInterval,
  unionLength,
  waitInterval,
} from '../timeline/intervals.ts';
import type { Finding } from '../profile.ts';
import { about, type Evidence, isRealShare } from './rule.ts';

export function poolWait({ profile, queries, explained }: Evidence): Finding[] {
  // The queries of a parallel loop queue behind each other, and that loop is the cause.
  const waiting = queries.filter(
    (run) => (run.entry.wait ?? 0) > 0 && !explained.has(run) && !run.entry.deliberate,
  );
  const response = responseInterval(profile);
  const blocks = busyIntervals(profile);

  return groupBy(waiting, ({ entry }) => [entry.connection]).flatMap((runs): Finding[] => {
    const waits = runs.map(({ entry }) => waitInterval(entry));
    const waited = unionLength([...waits, ...blocks], response) - unionLength(blocks, response);
    if (!isRealShare(waited, profile)) return [];
    const longestFirst = runs.toSorted((a, b) => (b.entry.wait ?? 0) - (a.entry.wait ?? 0));
    return [
      {
        kind: 'pool-wait',
        severity: 'warning',
        title: `Waited ${Math.round(waited)} ms for a connection to ${runs[0].entry.connection}`,
        advice: 'Release connections sooner, keep idle ones open, or make the pool larger.',
        wastedMs: waited,
        ...about('databaseQueries', longestFirst),
      },
    ];
  });
}
