/** Plans each distinct recent statement once, and keeps the findings in the store for the overview. */
import { groupBy } from '../../../profile/group-by.ts';
import {
  type Audit,
  type AuditFinding,
  type AuditProgress,
  auditText,
  readAuditText,
  type Skipped,
} from '../../../profile/overview/audit.ts';
import type { DatabaseQuery } from '../../../profile/profile.ts';
import { unrecorded } from '../../recording/context.ts';
import { type Database, findDatabases } from '../../recording/databases.ts';
import type { History } from '../../storage/history.ts';
import { databaseFor } from '../explain/connect.ts';
import { findingsOf, type Judged, stateNowOf } from './findings.ts';
import { planAll, type Planned } from './plan.ts';
import { recentStatements, type Sightings } from './statements.ts';

export interface AuditOptions {
  filter: string;
  /** How many of the newest profiles. */
  limit: number;
  /** An audit that is aborted rejects, and stores nothing. */
  signal: AbortSignal;
  onProgress(progress: AuditProgress): void;
}

const MAX_STATEMENTS = 2000;
const TOO_MANY = 'An audit plans the newest 2,000 statements. Choose others with a filter.';
const NO_CONNECTION = 'The library that ran it gives Tickwork no connection to plan it on.';

let lastAudit: Promise<unknown> = Promise.resolve();

/** Audits take turns, since each builds on the findings of the one before it. */
export function audit(history: History, options: AuditOptions): Promise<Audit> {
  const result = lastAudit.then(() => unrecorded(() => run(history, options)));
  lastAudit = result.catch(() => {});
  return result;
}

async function run(history: History, options: AuditOptions): Promise<Audit> {
  const { filter, limit, signal } = options;
  const all = await recentStatements(history, filter, limit, signal);
  const current = all
    .map((sightings) => sightings.filter(({ isGone }) => !isGone) as Sightings)
    .filter((sightings) => sightings.length > 0);
  const { judged, skipped } = await planEach(current, options);
  signal.throwIfAborted();

  const found = findingsOf(judged);
  const earlier = readAuditText(await history.store.readAudit());
  const kept: AuditFinding[] = [];
  const fixed: AuditFinding[] = [];
  for (const finding of earlier) {
    if (found.some(({ cause }) => cause === finding.cause)) continue;
    const state = stateNowOf(finding, all, judged, filter.trim() === '');
    if (state === 'fixed' && !finding.fixed) fixed.push({ ...finding, fixed: true });
    else if (state !== 'void') kept.push(finding);
  }
  await history.store.saveAudit(auditText([...found, ...kept, ...fixed]));
  return {
    findings: found.filter(({ reason }) => reason === undefined),
    skipped,
    fixed,
    silenced: found.filter(({ reason }) => reason !== undefined),
    planned: judged
      .filter(({ planned }) => planned.obstacles.length === 0)
      .map(({ sightings: [{ key, query }] }) => ({ key, connection: query.connection })),
  };
}

async function planEach(
  statements: Sightings[],
  { signal, onProgress }: AuditOptions,
): Promise<{ judged: Judged[]; skipped: Skipped[] }> {
  const outcomes = new Map<DatabaseQuery, Planned | Error>();
  const report = (query: DatabaseQuery, outcome: Planned | Error): void => {
    outcomes.set(query, outcome);
    onProgress({ done: outcomes.size, total: statements.length });
  };
  onProgress({ done: 0, total: statements.length });

  const plannable = statements.flatMap(([{ query }], at) => {
    const database = at < MAX_STATEMENTS ? databaseOf(query) : new Error(TOO_MANY);
    if (!(database instanceof Error)) return { query, database };
    report(query, database);
    return [];
  });
  for (const group of groupBy(plannable, ({ query }) => [query.connection, query.settingsId])) {
    const queries = group.map(({ query }) => query);
    if (!signal.aborted) await planAll(group[0].database, queries, report, signal);
  }

  const [judged, skipped]: [Judged[], Skipped[]] = [[], []];
  for (const sightings of statements) {
    const outcome = outcomes.get(sightings[0].query);
    if (!outcome) continue;
    if (!(outcome instanceof Error)) judged.push({ sightings, planned: outcome });
    const reason = outcome instanceof Error ? outcome.message : outcome.obstacles.join(' ');
    if (!reason) continue;
    const { title, key, query, file, line } = sightings[0];
    const routes = [...new Set(sightings.map(({ route }) => route))];
    skipped.push({
      statement: title,
      key,
      connection: query.connection,
      file,
      line,
      routes,
      reason,
    });
  }
  return { judged, skipped };
}

function databaseOf(query: DatabaseQuery): Database | Error {
  if (!query.settingsId && findDatabases(query.connection).length === 0) {
    return new Error(NO_CONNECTION);
  }
  try {
    return databaseFor(query);
  } catch (error) {
    return error as Error;
  }
}
