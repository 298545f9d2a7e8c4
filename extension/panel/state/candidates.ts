import type { Summary } from '../../../profile/summary.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { type ProfileRef, refTo, rows } from './rows.ts';

export type Candidate = ProfileRef & { summary: Summary };

interface Candidates {
  /** Both newest first. */
  sameRoute: Candidate[];
  others: Candidate[];
  /** The last one before this on the same route. */
  previous: Candidate | undefined;
}

const MAX_CHOICES = 100;

/** What a profile can be compared with. A reload clears the list, so the server is asked too. */
export async function candidatesFor({ summary, server }: Loaded): Promise<Candidates> {
  const path = `summaries?limit=${MAX_CHOICES}&before=${encodeURIComponent(summary.id)}`;
  const earlier = server?.status.peek() ? await server.get<Summary[]>(path).catch(() => []) : [];
  const known = [
    ...earlier.map((one) => ({ ...refTo(server, one.id), summary: one })),
    ...rows.peek(),
  ];

  const byKey = new Map<string, Candidate>(known.map((one) => [one.key, one]));
  byKey.delete(refTo(server, summary.id).key);
  const all = [...byKey.values()].sort((a, b) => b.summary.time - a.summary.time);
  const isSameRoute = (one: Candidate): boolean => routeOf(one.summary) === routeOf(summary);
  const previous = all.find((one) => isSameRoute(one) && one.summary.time <= summary.time);

  return {
    sameRoute: all.filter(isSameRoute).filter((one, at) => at < MAX_CHOICES || one === previous),
    others: all.filter((one) => !isSameRoute(one)).slice(0, MAX_CHOICES),
    previous,
  };
}

function routeOf({ type, method, route, name, operation }: Summary): string {
  return [type, method, route ?? name.split('?')[0], operation].join(' ');
}
