import { attributeEntries } from '../attribution.ts';
import { causeOf } from '../findings/cause.ts';
import { groupBy } from '../group-by.ts';
import type { Dialect, Finding, Profile } from '../profile.ts';
import { statementOf } from '../sql/known-statements.ts';
import { summarize, type Summary } from '../summary.ts';
import { readUrl } from '../url-shape.ts';

/** The little of a profile that the overview needs. A thousand of them are cheap to keep. */
export interface Digest {
  summary: Summary;
  route: string;
  /** The route with its method and operation, such as `GET /books/:id`. */
  label: string;
  /** For a request, the test that made it, and the id of that run's profile. */
  test: { name: string; run: string } | undefined;
  hasGaps: boolean;
  findings: (Omit<Finding, 'entries'> & { cause: string })[];
  statements: StatementUse[];
}

/** The runs of one statement from one line. */
export interface StatementUse {
  shape: string;
  dialect: Dialect | undefined;
  file: string | null;
  line: number | null;
  calls: number;
  totalMs: number;
}

const MAX_SHAPE = 2000;

/** The profile must have its findings. */
export function digestOf(profile: Profile): Digest {
  const summary = summarize(profile);
  const { type, name } = summary;
  const { testName, parent } = profile;
  const route =
    summary.route ?? (type === 'request' ? readUrl(name.split('?')[0] ?? '').shape : name);
  return {
    summary,
    route,
    label: labelOf({ ...summary, route }),
    test: testName && parent ? { name: testName, run: parent.id } : undefined,
    hasGaps: Boolean(profile.gaps?.length),
    findings: (profile.findings ?? []).map((finding) => {
      const { entries: _, ...rest } = finding;
      return { ...rest, cause: causeOf(finding, profile) };
    }),
    statements: statementUses(profile),
  };
}

export function labelOf(
  of: Pick<Summary, 'type' | 'method' | 'route' | 'operation' | 'package'>,
): string {
  const kind = of.method ?? (of.type === 'queue-job' ? 'job' : of.type);
  return [of.package && `[${of.package}]`, kind, of.route, of.operation].filter(Boolean).join(' ');
}

export function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

function statementUses(profile: Profile): StatementUse[] {
  const origins = attributeEntries(profile, 'databaseQueries');
  const runs = profile.databaseQueries.map(({ query, dialect, duration }, index) => {
    const { file = null, line = null } = origins[index] ?? {};
    const shape = statementOf(query, dialect).shape.slice(0, MAX_SHAPE);
    return { shape, dialect, file, line, duration };
  });
  return groupBy(runs, ({ shape, file, line }) => [shape, file, line]).map((group) => {
    const { shape, dialect, file, line } = group[0];
    const totalMs = sum(group, ({ duration }) => duration);
    return { shape, dialect, file, line, calls: group.length, totalMs };
  });
}
