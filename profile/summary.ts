import { ERROR_LEVELS } from './exceptions.ts';
import { causeOf } from './findings/cause.ts';
import { groupByCause } from './findings/causes.ts';
import type { ProfileFields } from './packed.ts';
import type { Finding, Profile } from './profile.ts';

/** One row of a list of profiles. */
export interface Summary {
  id: string;
  type: Profile['type'];
  time: number;
  duration: number;
  method: string | null;
  /** A request's path and query, or the name of a job or command. */
  name: string;
  route: string | null;
  controller: string | null;
  operation?: string;
  /** The HTTP status or the exit code; for a job or a test, 0 when done and 1 when failed. */
  status: number | null;
  queries: number;
  commands: number;
  /** Log entries at `error` or above. */
  errors: number;
  /** How many jobs it added to a queue, if any. */
  jobs?: number;
  pending?: boolean;
  savedAt?: number;
  aborted?: boolean;
  closedByServer?: boolean;
  processEnded?: boolean;
  processKey?: string;
  cold?: boolean;
  /** Causes by severity, so that a loop counts once. Absent until they have been worked out. */
  findings?: Record<Finding['severity'], number>;
  /** One for each cause, if there are any, so that a list can leave out the dismissed ones. */
  causes?: { cause: string; severity: Finding['severity']; kind?: Finding['kind'] }[];
  replayOf?: string;
  package?: string;
  pageReports?: number;
  /** In the answer to a search inside profiles. It is never stored. */
  match?: Match;
}

/** What a filter has found inside a profile. */
export interface Match {
  /** The filter's key for that kind of entry, such as `sql`. */
  key: string;
  list: 'log' | 'databaseQueries' | 'redisCommands' | 'httpRequests';
  index: number;
  /** The text that matched, between a little of what stands before and after it. */
  parts: [before: string, text: string, after: string];
}

export function summarize(profile: Profile | ProfileFields): Summary {
  let errors = 0;
  for (const { level } of profile.log) if (ERROR_LEVELS.has(level)) errors++;

  const summary: Summary = {
    id: profile.id,
    type: profile.type,
    time: profile.time,
    duration: profile.responseDuration,
    method: profile.method,
    name: profile.uri ?? profile.jobName ?? profile.commandName ?? profile.testName ?? '',
    route: profile.route ?? null,
    controller: profile.controller,
    status: statusOf(profile),
    queries: profile.databaseQueriesCount,
    commands: profile.redisCommandsCount ?? profile.redisCommands.length,
    errors,
  };
  if (profile.operation) summary.operation = profile.operation;
  if (profile.queueJobs?.length) summary.jobs = profile.queueJobs.length;
  if (profile.pending) summary.pending = true;
  if (profile.savedAt) summary.savedAt = profile.savedAt;
  if (profile.aborted) summary.aborted = true;
  if (profile.closedByServer) summary.closedByServer = true;
  if (profile.processEnded) summary.processEnded = true;
  if (profile.processKey) summary.processKey = profile.processKey;
  if (profile.cold) summary.cold = true;
  const causes = profile.findings && groupByCause(profile.findings).map(([first]) => first);
  if (causes) {
    summary.findings = { error: 0, warning: 0, info: 0 };
    for (const { severity } of causes) summary.findings[severity]++;
  }
  if (causes?.length) {
    summary.causes = causes.map((finding) => ({
      cause: causeOf(finding, profile),
      severity: finding.severity,
      kind: finding.kind,
    }));
  }
  if (profile.pageReports) summary.pageReports = profile.pageReports;
  if (profile.replayOf) summary.replayOf = profile.replayOf;
  if (profile.package) summary.package = profile.package;
  return summary;
}

function statusOf(profile: Profile | ProfileFields): number | null {
  if (profile.jobStatus) return profile.jobStatus === 'failed' ? 1 : 0;
  if (profile.testStatus) return ['failed', 'error'].includes(profile.testStatus) ? 1 : 0;
  return profile.responseStatus ?? profile.commandExitCode ?? null;
}
