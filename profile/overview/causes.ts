/** Gathers the findings of many profiles into one row for each cause. */
import { round } from '../findings/rule.ts';
import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { type Digest, sum } from './digest.ts';

/** The title, advice and line are those of its newest finding. */
export interface Cause extends Omit<Finding, 'count' | 'entries'> {
  /** Opaque. It stays the same when the line moves. */
  cause: string;
  /** How many profiles have it. `wastedMs` is the sum over them. */
  profiles: number;
  routes: string[];
  /** The ids of the profile in which it cost most, and of the newest that has it. */
  worst: string;
  newest: string;
  /** Each of its routes has run again since, without it. */
  fixed: boolean;
}

interface Sighting {
  finding: Digest['findings'][number];
  digest: Digest;
}

type Sightings = [Sighting, ...Sighting[]];

const SEVERITIES: Finding['severity'][] = ['error', 'warning', 'info'];

export function causesIn(oldestFirst: Digest[]): Cause[] {
  const newestFirst = oldestFirst.toReversed();
  const byRoute = new Map(
    groupBy(newestFirst, ({ label }) => [label]).map((digests) => [digests[0].label, digests]),
  );
  const sightings = newestFirst.flatMap((digest) =>
    digest.findings.map((finding) => ({ finding, digest })),
  );
  const rank = ({ severity }: Cause): number => SEVERITIES.indexOf(severity);
  return groupBy(sightings, ({ finding }) => [finding.cause])
    .flatMap(splitByLine)
    .map((group) => describe(group, byRoute))
    .sort((a, b) => b.wastedMs - a.wastedMs || rank(a) - rank(b));
}

/**
 * Two loops in a file may run the same statement, and are two causes. But a line that a route no
 * longer reports, while it reports a new one, was moved by an edit.
 */
function splitByLine(newestFirst: Sightings): Sightings[] {
  const moves = new Map<number | null, number | null>();
  for (const ofRoute of groupBy(newestFirst, ({ digest }) => [digest.label])) {
    const profiles = groupBy(ofRoute, ({ digest }) => [digest.summary.id]);
    const [newest = [], ...older] = profiles.map((group) =>
      group.map(({ finding }) => finding.line).sort((a, b) => (a ?? 0) - (b ?? 0)),
    );
    for (const lines of older) {
      if (lines.length !== newest.length) continue;
      for (const [at, line] of lines.entries()) {
        if (!moves.has(line) && !newest.includes(line)) moves.set(line, newest[at] ?? null);
      }
    }
  }
  return groupBy(newestFirst, ({ finding: { line } }) => [moves.get(line) ?? line]);
}

function describe(newestFirst: Sightings, byRoute: Map<string, Digest[]>): Cause {
  const [{ finding, digest }] = newestFirst;
  const { count: _, ...described } = finding;
  const routes = groupBy(newestFirst, ({ digest: { label } }) => [label]).map(([last]) => last);
  const worst = newestFirst.reduce((a, b) => (b.finding.wastedMs > a.finding.wastedMs ? b : a));
  return {
    ...described,
    wastedMs: round(sum(newestFirst, (one) => one.finding.wastedMs)),
    profiles: new Set(newestFirst.map((one) => one.digest)).size,
    routes: routes.map((last) => last.digest.label),
    worst: worst.digest.summary.id,
    newest: digest.summary.id,
    fixed: routes.every((last) => hasRunSince(last.digest, byRoute.get(last.digest.label) ?? [])),
  };
}

/** A request that was turned away or broke off may never have reached the line, and proves nothing. */
function hasRunSince(last: Digest, newestFirst: Digest[]): boolean {
  return newestFirst.slice(0, newestFirst.indexOf(last)).some(({ summary, test }) => {
    // Another test asks for other data. Only a later run of the same one is a second try.
    if (test && (test.name !== last.test?.name || test.run === last.test.run)) return false;
    const { type, status, aborted } = summary;
    const isSuccess = (status ?? 0) < (type === 'request' ? 300 : 1);
    return !aborted && (isSuccess || status === last.summary.status);
  });
}
