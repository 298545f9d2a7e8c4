import type { Profile } from '../profile.ts';
import { type QueryRun, queryRuns, readBy, writtenBy } from './evidence.ts';

/** The part of a profile that bears on the findings of later ones. It is cheap to keep. */
export interface Footprint {
  /** Null for work that is no request. */
  route: string | null;
  /** Identities of its stable reads. */
  reads: Set<string>;
  /** Tables that it wrote to, each as `writtenBy` names it. */
  writes: Set<string>;
  /** Some of its queries were dropped, so there is no telling what it wrote. */
  isPartial: boolean;
}

const MAX_READS = 100;
const MAX_IDENTITY = 4000;

export function footprintOf(profile: Profile, runs: QueryRun[] = queryRuns(profile)): Footprint {
  const reads = new Set<string>();
  const writes = new Set<string>();
  for (const run of runs) {
    const { entry, statement, identity } = run;
    for (const key of writtenBy(run)) writes.add(key);
    const fits = identity !== null && identity.length <= MAX_IDENTITY && reads.size < MAX_READS;
    if (fits && statement.isStable && !entry.error) reads.add(identity);
  }
  const isPartial = Boolean(profile.dropped?.['databaseQueries']);
  return { route: routeOf(profile), reads, writes, isPartial };
}

export function mayHaveChanged(run: QueryRun, by: Footprint): boolean {
  return by.isPartial || (by.writes.size > 0 && readBy(run).some((key) => by.writes.has(key)));
}

/** With no router to name it, `/books/1` and `/books/emma` are taken for one route. */
function routeOf({ type, method, route, controller, uri }: Profile): string | null {
  if (type !== 'request') return null;
  const section = /^\/?[^/?]*/.exec(uri ?? '')?.[0].replace(/\d+/g, '0');
  return `${method === 'HEAD' ? 'GET' : method} ${route ?? controller ?? section}`;
}
