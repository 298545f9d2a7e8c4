import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { type Evidence, times } from './rule.ts';

/** An app keeps such a connection on purpose, since what it has asked for lasts as long. */
const HOLDS_SESSION = /^listen |\b(?:pg_(?:try_)?advisory_lock(?:_shared)?|get_lock)\(/;

export function leakedConnection({ profile, queries }: Evidence): Finding[] {
  const leaks = (profile.heldConnections ?? [])
    .map((held) => {
      const ran = queries.filter(
        ({ entry }) => entry.connectionId === held.connectionId && entry.time >= held.time,
      );
      return { ...held, ran };
    })
    .filter(({ ran }) => !ran.some(({ statement }) => HOLDS_SESSION.test(statement.shape)));

  return groupBy(leaks, ({ file, line }) => [file, line]).map((group) => ({
    kind: 'leaked-connection',
    severity: 'error',
    title: `Connection not released: ${times(group.length)}still out of its pool 5 s after the end`,
    advice:
      'Each such request takes one more, until the pool is empty. Give it back on every path: `try { … } finally { connection.release(); }`.',
    file: group[0].file,
    line: group[0].line,
    count: group.length,
    wastedMs: 0,
    entries: group.flatMap(({ ran }) =>
      ran.map(({ index }) => ({ list: 'databaseQueries' as const, index })),
    ),
  }));
}
