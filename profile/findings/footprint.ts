import type { Profile } from '../profile.ts';
import { type QueryRun, queryRuns } from './evidence.ts';

/** The little of a profile that bears on the findings of later ones. Cheap to keep. */
export interface Footprint {
  /** Null for work that is no request. */
  route: string | null;
  /** Identities of its stable reads. */
  reads: Set<string>;
  /** Tables that it wrote to, each as `tableKey` names it. */
  writes: Set<string>;
  /** Some of its queries were dropped, so there is no telling what it wrote. */
  isPartial: boolean;
}

const MAX_READS = 100;
const MAX_IDENTITY = 4000;
const EVERY_TABLE = '*';

export function footprintOf(profile: Profile, runs: QueryRun[] = queryRuns(profile)): Footprint {
  const reads = new Set<string>();
  const writes = new Set<string>();
  for (const { entry, statement, identity } of runs) {
    const { changes, isStable } = statement;
    for (const table of changes === 'all' ? [EVERY_TABLE] : changes) {
      writes.add(tableKey(entry.connection, table));
    }
    const fits = identity !== null && identity.length <= MAX_IDENTITY && reads.size < MAX_READS;
    if (fits && isStable && !entry.error) reads.add(identity);
  }
  const isPartial = Boolean(profile.dropped?.['databaseQueries']);
  return { route: routeOf(profile), reads, writes, isPartial };
}

export function mayHaveChanged({ entry, statement }: QueryRun, by: Footprint): boolean {
  const tables = [EVERY_TABLE, ...statement.tables];
  return by.isPartial || tables.some((table) => by.writes.has(tableKey(entry.connection, table)));
}

function tableKey(connection: string, table: string): string {
  return `${connection}\n${table}`;
}

/** With no router to name it, `/books/1` and `/books/emma` are taken for one route. */
function routeOf({ type, method, route, controller, uri }: Profile): string | null {
  if (type !== 'request') return null;
  const section = /^\/?[^/?]*/.exec(uri ?? '')?.[0].replace(/\d+/g, '0');
  return `${method === 'HEAD' ? 'GET' : method} ${route ?? controller ?? section}`;
}
