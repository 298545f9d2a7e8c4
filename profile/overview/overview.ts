/** What many profiles have in common. The panel, the debug route, the command and MCP all show it. */
import { round } from '../findings/rule.ts';
import { groupBy } from '../group-by.ts';
import type { Dialect, Place, Profile } from '../profile.ts';
import { median, percentile } from '../quantile.ts';
import { DEFAULT_LATENCY_MS, type Projection } from '../timeline/round-trips.ts';
import { auditCauses, type AuditFinding } from './audit.ts';
import { byCostAt, type Cause, causesIn } from './causes.ts';
import { type Digest, type StatementUse, sum, warmOnes } from './digest.ts';

export interface Overview {
  /** How many finished profiles it covers. */
  profiles: number;
  /** There are older profiles, which it leaves out. */
  isCut: boolean;
  /** How many of the profiles have gaps, and so may hide findings. */
  incomplete: number;
  /** Each list has the costliest first. */
  findings: Cause[];
  /** The causes that a `tickwork-ignore` comment covers. */
  silenced: Cause[];
  routes: RouteFigures[];
  queries: StatementFigures[];
}

export interface RouteFigures {
  type: Profile['type'];
  method: string | null;
  /** The pattern. Failing that, the path with `:id` for each id, or the name of a job or a test. */
  route: string;
  operation?: string;
  package?: string;
  count: number;
  /** Its times leave out cold requests. This is set when it has no others, and they are used. */
  cold?: boolean;
  medianMs: number;
  p95Ms: number;
  totalMs: number;
  /** The mean. */
  queriesPerRequest: number;
  /** The median of those in sequence, if there are any. */
  roundTrips?: number;
  /** With a latency, the median time at that distance. */
  projection?: Projection;
  /** How many of its profiles logged an error, answered 5xx or failed. */
  errors: number;
  /** Of its newest profiles, oldest first. */
  durations: number[];
  /** The id of its newest profile. */
  newest: string;
}

export interface StatementFigures {
  shape: string;
  dialect?: Dialect;
  calls: number;
  totalMs: number;
  routes: string[];
  /** The lines that ran it, the costliest first. */
  lines: Place[];
  /** The id of the profile in which it took longest. */
  worst: string;
}

export const DEFAULT_OVERVIEW_LIMIT = 1000;
const MAX_DURATIONS = 60;
const MAX_STATEMENTS = 200;

/** `others` are profiles that a filter has left out. They may still prove a fix, or disprove it. */
export function overviewOf(
  digests: readonly Digest[],
  isCut: boolean = false,
  others: readonly Digest[] = [],
  audited: AuditFinding[] = [],
): Overview {
  const byStart = (a: Digest, b: Digest): number => a.summary.time - b.summary.time;
  const oldestFirst = digests.toSorted(byStart);
  const causes = [
    ...causesIn([...digests, ...others].sort(byStart), new Set(digests)),
    ...auditCauses(audited, oldestFirst),
  ].sort(byCostAt(DEFAULT_LATENCY_MS));
  return {
    profiles: digests.length,
    isCut,
    incomplete: digests.filter(({ hasGaps }) => hasGaps).length,
    findings: causes.filter(({ reason }) => reason === undefined),
    silenced: causes.filter(({ reason }) => reason !== undefined),
    routes: groupBy(oldestFirst, ({ label }) => [label])
      .map(routeFigures)
      .sort(costliestFirst),
    queries: statementsIn(oldestFirst),
  };
}

function routeFigures(digests: [Digest, ...Digest[]]): RouteFigures {
  const summaries = digests.map(({ summary }) => summary);
  const { summary: newest, route } = digests.at(-1) ?? digests[0];
  const timed = warmOnes(digests, (digest) => digest).map(({ summary }) => summary);
  const durations = timed.map(({ duration }) => duration);
  const roundTrips = median(digests.map((digest) => digest.roundTrips));
  const failures = summaries.filter(
    ({ type, status, errors }) => errors > 0 || (status ?? 0) >= (type === 'request' ? 500 : 1),
  );
  return {
    type: newest.type,
    method: newest.method,
    route,
    ...(newest.operation && { operation: newest.operation }),
    ...(newest.package && { package: newest.package }),
    count: digests.length,
    ...(timed[0]?.cold && { cold: true }),
    medianMs: round(median(durations)),
    p95Ms: round(percentile(durations, 95)),
    totalMs: round(sum(timed, ({ duration }) => duration)),
    queriesPerRequest: round(sum(summaries, ({ queries }) => queries) / digests.length),
    ...(roundTrips > 0 && { roundTrips }),
    errors: failures.length,
    durations: durations.slice(-MAX_DURATIONS).map(round),
    newest: newest.id,
  };
}

interface Use {
  use: StatementUse;
  digest: Digest;
}

function statementsIn(digests: Digest[]): StatementFigures[] {
  const uses = digests.flatMap((digest) => digest.statements.map((use) => ({ use, digest })));
  return byTime(groupBy(uses, ({ use }) => [use.key]))
    .slice(0, MAX_STATEMENTS)
    .map((group) => {
      const { shape, dialect } = group[0].use;
      const places = byTime(groupBy(group, ({ use }) => [use.file, use.line]));
      const [worst = group] = byTime(groupBy(warmUses(group), ({ digest }) => [digest.summary.id]));
      return {
        shape,
        ...(dialect && { dialect }),
        calls: sum(group, ({ use }) => use.calls),
        totalMs: round(timeOf(group)),
        routes: [...new Set(group.map(({ digest }) => digest.label))],
        lines: places.flatMap(([{ use }]) =>
          use.file ? { file: use.file, line: use.line ?? 1 } : [],
        ),
        worst: worst[0].digest.summary.id,
      };
    });
}

function timeOf(uses: Use[]): number {
  return sum(warmUses(uses), ({ use }) => use.totalMs);
}

function warmUses(uses: Use[]): Use[] {
  return warmOnes(uses, ({ digest }) => digest);
}

function byTime<Group extends Use[]>(groups: Group[]): Group[] {
  return groups
    .map((group) => ({ group, totalMs: timeOf(group) }))
    .sort(costliestFirst)
    .map(({ group }) => group);
}

function costliestFirst(a: { totalMs: number }, b: { totalMs: number }): number {
  return b.totalMs - a.totalMs;
}
