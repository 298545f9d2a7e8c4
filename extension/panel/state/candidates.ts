import type { Summary } from '../../../profile/summary.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { pageBefore } from '../server/history.ts';
import { loadProfile } from './profiles.ts';
import { type ProfileRef, refTo } from './rows.ts';

export type Candidate = ProfileRef & { summary: Summary };

interface Candidates {
  /** Both newest first. */
  sameRoute: Candidate[];
  others: Candidate[];
  /** The one that this replays, or else the last one before it on the same route. */
  previous: Candidate | undefined;
}

const MAX_CHOICES = 100;

/** A reload clears the list, so the server is asked for what came before a profile. */
export async function earlierThan({ summary, server }: Loaded): Promise<Candidate[]> {
  if (!server) return [];
  const { summaries } = await pageBefore(server, summary.id);
  const { replayOf } = summary;
  // A replay's original may be far older than that page, or gone from the store.
  if (replayOf && !summaries.some(({ id }) => id === replayOf)) {
    const original = await loadProfile(refTo(server, replayOf)).catch(() => undefined);
    if (original) summaries.unshift(original.summary);
  }
  return summaries.map((one) => ({ ...refTo(server, one.id), summary: one }));
}

/** What a profile can be compared with. `picked` stays on offer, however many come after it. */
export function candidatesFor(
  { summary, server }: Loaded,
  known: Candidate[],
  picked: Candidate | undefined,
): Candidates {
  const byKey = new Map([...(picked ? [picked] : []), ...known].map((one) => [one.key, one]));
  byKey.delete(refTo(server, summary.id).key);
  const all = [...byKey.values()].sort((a, b) => b.summary.time - a.summary.time);
  const route = routeOf(summary);
  const isSameRoute = (one: Candidate): boolean => routeOf(one.summary) === route;
  const previous =
    all.find((one) => one.id === summary.replayOf) ??
    all.find((one) => one.summary.time <= summary.time && isSameRoute(one));
  const isOffered = (one: Candidate, at: number): boolean =>
    at < MAX_CHOICES || one === previous || one.key === picked?.key;

  return {
    sameRoute: all.filter(isSameRoute).filter(isOffered),
    others: all.filter((one) => !isSameRoute(one)).filter(isOffered),
    previous,
  };
}

function routeOf({ type, method, route, name, operation }: Summary): string {
  return [type, method, route ?? name.split('?')[0], operation].join(' ');
}
