/** Turns the plans of an audit into findings, and says which earlier ones are fixed. */
import { groupBy } from '../../../profile/group-by.ts';
import { hash } from '../../../profile/hash.ts';
import type { AuditFinding } from '../../../profile/overview/audit.ts';
import type { IndexKey } from '../explain/index-advice/model.ts';
import type { Need } from '../explain/index-advice/needs.ts';
import type { Planned } from './plan.ts';
import type { Sighting, Sightings } from './statements.ts';

export interface Judged {
  /** Those that are not gone. */
  sightings: Sightings;
  planned: Planned;
}

type NeedOfStatement = Judged & { need: Need };

const UNBOUNDED_ADVICE =
  'It has no filter and no limit, so it grows with the table. Read a page of it, or use a cursor.';

export function findingsOf(judged: Judged[]): AuditFinding[] {
  const needs = judged.flatMap((one) => one.planned.needs.map((need) => ({ ...one, need })));
  const byTable = groupBy(needs, ({ need, sightings: [{ query }] }) => [
    query.dialect,
    need.table.name,
    [...need.table.columns.keys()],
  ]);
  return [...byTable.flatMap(missingIndexes), ...unboundedReads(judged)];
}

/** Takes the key that serves the most statements first, so that they share one index. */
function missingIndexes(all: NeedOfStatement[]): AuditFinding[] {
  const idOf = ({ key, use }: IndexKey): string =>
    use === 'prefix' || use === 'contains' ? `${key.id} ${use}` : key.id;
  const leads = all.flatMap((one) => one.need.leads.map((lead) => ({ ...one, lead })));
  const [best] = groupBy(leads, ({ lead }) => [idOf(lead)]).sort((a, b) => b.length - a.length);
  if (!best) return [];

  // A sort decides the index, since a filter is served whatever the order of its rows.
  const rankOf = ({ need }: NeedOfStatement): number =>
    need.keys.length + (need.purpose === 'sort' ? 9 : 0);
  const { need, lead, planned } = best.reduce((a, b) => (rankOf(b) > rankOf(a) ? b : a));
  const { table, purpose } = need;
  const rest = need.keys.filter(({ key }) => key.id !== lead.key.id);
  const finding: AuditFinding = {
    kind: 'missing-index',
    severity: 'warning',
    title: `Missing index: ${table.name} (${[lead, ...rest].map(({ key }) => key.text).join(', ')})`,
    advice: `No index can serve this ${purpose}, so it reads all of ${table.name}, however large that grows.`,
    cause: hash(['missing-index', table.name, idOf(lead)].join('\n')),
    table: table.name,
    suggestedIndex: planned.catalog.createIndex(table, [lead, ...rest]),
    ...whereOf(
      'missing-index',
      best.flatMap(({ sightings }) => sightings),
    ),
  };
  const served = new Set(best.map((one) => one.need));
  return [finding, ...missingIndexes(all.filter((one) => !served.has(one.need)))];
}

function unboundedReads(judged: Judged[]): AuditFinding[] {
  const reads = judged.flatMap(({ sightings, planned: { unbounded } }) =>
    sightings.flatMap((sighting) => {
      const { file, query } = sighting;
      const isWhole = unbounded && file && !query.streamed && !query.deliberate;
      return isWhole ? { ...sighting, table: unbounded.name } : [];
    }),
  );
  return groupBy(reads, ({ file, scope, table }) => [file, scope, table]).map((sightings) => {
    const { file, scope, table } = sightings[0];
    return {
      kind: 'unbounded-read',
      severity: 'warning',
      title: `Unbounded read: all of ${table}`,
      advice: UNBOUNDED_ADVICE,
      cause: hash(['unbounded-read', file, scope, table].join('\n')),
      table,
      ...whereOf('unbounded-read', sightings),
    };
  });
}

/** A comment at one of its statements silences the whole finding. */
function whereOf(
  kind: AuditFinding['kind'],
  sightings: Sighting[],
): Pick<AuditFinding, 'file' | 'line' | 'routes' | 'statements' | 'fixed' | 'reason'> {
  const { file = null, line = null } = sightings.find((one) => one.file) ?? {};
  const ignore = sightings.flatMap(({ ignores }) => ignores).find((one) => one.kind === kind);
  return {
    file,
    line,
    routes: [...new Set(sightings.map(({ route }) => route))],
    statements: groupBy(sightings, (one) => [one.key, one.file, one.scope]).map(([one]) => ({
      title: one.title,
      key: one.key,
      file: one.file,
      line: one.line,
    })),
    fixed: false,
    ...(ignore && { reason: ignore.reason }),
  };
}

/**
 * What has become of an earlier finding that this audit has not raised again. It is `fixed` when an
 * index now serves each of its statements or the code no longer runs it, and `void` when a statement
 * was judged harmless for another reason. `isWhole` says that the audit had no filter.
 */
export function stateNowOf(
  earlier: AuditFinding,
  all: Sightings[],
  judged: Judged[],
  isWhole: boolean,
): 'open' | 'fixed' | 'void' {
  const states = earlier.statements.map(({ key, file }) => {
    const isOwn = (one: Sighting): boolean =>
      one.key === key && one.file === file && earlier.routes.includes(one.route);
    const sightings = all.flat().filter(isOwn);
    if (sightings.length === 0) return isWhole ? 'expired' : 'open';
    const isEveryRoute = earlier.routes.every((route) =>
      sightings.some((one) => one.route === route),
    );
    if (
      sightings.every(({ isGone, query }) => isGone || (isUnbounded(earlier) && query.streamed))
    ) {
      return isWhole || isEveryRoute ? 'fixed' : 'open';
    }
    const { planned } = judged.find((one) => one.sightings.some(isOwn)) ?? {};
    if (!planned) return 'open';
    const isServed = planned.served.some(({ name }) => name === earlier.table);
    return isServed && !isUnbounded(earlier) ? 'fixed' : 'void';
  });
  if (states.includes('open')) return 'open';
  return states.includes('fixed') && !states.includes('void') ? 'fixed' : 'void';
}

function isUnbounded({ kind }: AuditFinding): boolean {
  return kind === 'unbounded-read';
}
