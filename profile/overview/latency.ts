/** The overview with the databases and Redis at a distance. */
import { round } from '../findings/rule.ts';
import { byCostAt } from './causes.ts';
import type { Overview } from './overview.ts';

/** Ranks the findings and the routes anew, and gives each route its `projection`. */
export function atLatency(overview: Overview, latencyMs: number): Overview {
  const routes = overview.routes.map((route) => {
    const { roundTrips = 0, medianMs } = route;
    const durationMs = round(medianMs + roundTrips * latencyMs);
    return { ...route, projection: { roundTrips, durationMs } };
  });
  const costOf = ({ totalMs, count, projection }: (typeof routes)[0]): number =>
    totalMs + count * projection.roundTrips * latencyMs;
  return {
    ...overview,
    findings: overview.findings.toSorted(byCostAt(latencyMs)),
    routes: routes.sort((a, b) => costOf(b) - costOf(a)),
  };
}
