/** Finds the servers that recorded the recent statements, and has each audit them. */
import { groupBy } from '../../profile/group-by.ts';
import type { Audit, AuditProgress, Skipped } from '../../profile/overview/audit.ts';
import { DEFAULT_OVERVIEW_LIMIT } from '../../profile/overview/overview.ts';
import type { Profile } from '../../profile/profile.ts';
import type { Summary } from '../../profile/summary.ts';
import { pidOf } from '../storage/ids.ts';
import { targetOf } from './replay/send.ts';
import { checkFilter } from './sources/index.ts';
import { serverSource } from './sources/server.ts';
import type { Source } from './sources/source.ts';

type Auditor = NonNullable<Source['audit']>;

/** A dev server is a new process after each save, and only the newest ones can still be running. */
const MAX_PROCESSES = 20;

export async function auditSource(
  source: Source,
  filter: string,
  onProgress: (progress: AuditProgress) => void,
  signal?: AbortSignal,
): Promise<Audit> {
  checkFilter(filter);
  if (source.audit) return source.audit(filter, onProgress, signal);

  const summaries = (await source.page(DEFAULT_OVERVIEW_LIMIT)).toReversed();
  if (summaries.length === 0) throw new Error(`There are no profiles in ${source.name}.`);
  const audits: Audit[] = [];
  const skipped: Skipped[] = [];
  for (const group of groupBy(summaries, (summary) => [summary.package])) {
    const { auditors, failure } = await serversOf(source, group);
    for (const auditor of auditors) audits.push(await auditor(filter, onProgress, signal));
    if (auditors.length === 0 && group.some(({ queries }) => queries > 0)) {
      skipped.push(skippedPackage(group[0], failure));
    }
  }
  if (audits.length === 0 && skipped[0]) throw new Error(skipped[0].reason);
  return merged(audits, skipped);
}

/** A server counts if it has the profile. Another app may have taken its port. */
async function serversOf(
  source: Source,
  newestFirst: Summary[],
): Promise<{ auditors: Auditor[]; failure: string }> {
  const requests = newestFirst.filter(({ type }) => type === 'request');
  const processes = groupBy(requests, ({ id }) => [pidOf(id)]).slice(0, MAX_PROCESSES);
  const tried = new Set<string | undefined>([undefined]);
  const auditors: Auditor[] = [];
  const failures: string[] = [];
  for (const [{ id }] of processes) {
    const profile = await source.profile(id);
    if (!profile || tried.has(profile.serverAddress)) continue;
    tried.add(profile.serverAddress);
    try {
      const server = serverSource(debugRouteOf(profile), process.env['TICKWORK_PASSWORD']);
      if (server.audit && (await server.profile(id))) auditors.push(server.audit);
      else failures.push(`The server at ${server.origin} has another store.`);
    } catch (error) {
      failures.push((error as Error).message.replace(/\.?$/, '.'));
    }
  }
  const [cause = 'No profile says where its server listened.'] = failures;
  const remedy = 'Only the running server can reach its database: start it, or name it with --url.';
  return { auditors, failure: `${cause} ${remedy}` };
}

function debugRouteOf(profile: Profile): string {
  const address = new URL(targetOf(profile, undefined).address);
  address.pathname = profile.responseHeaders?.['x-clockwork-path']?.[0] ?? '';
  return address.href;
}

function skippedPackage(summary: Summary, reason: string): Skipped {
  const statement = `All statements of ${summary.package ?? "the workspace's root"}`;
  return { statement, key: '', connection: '', file: null, line: null, routes: [], reason };
}

/** Servers that share a store each skip the statements on the other's databases. */
function merged(audits: Audit[], unasked: Skipped[]): Audit {
  const idOf = ({ connection, key }: Audit['planned'][0]): string => `${connection}\n${key}`;
  const once = <Item>(items: Item[], keyOf: (item: Item) => string): Item[] =>
    groupBy(items, (item) => [keyOf(item)]).map(([first]) => first);
  const findingsIn = (list: 'findings' | 'fixed' | 'silenced'): Audit['findings'] =>
    once(
      audits.flatMap((one) => one[list]),
      ({ cause, file }) => cause + file,
    );
  const planned = once(
    audits.flatMap((one) => one.planned),
    idOf,
  );
  const ids = new Set(planned.map(idOf));
  const skipped = audits.flatMap((one) => one.skipped).filter((one) => !ids.has(idOf(one)));
  return {
    findings: findingsIn('findings'),
    skipped: [...once(skipped, idOf), ...unasked],
    fixed: findingsIn('fixed'),
    silenced: findingsIn('silenced'),
    planned,
  };
}
