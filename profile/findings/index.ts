import type { Finding, Profile } from '../profile.ts';
import { cacheCandidate } from './cache-candidate.ts';
import { duplicateQuery } from './duplicate-query.ts';
import { eventLoopBlock } from './event-loop-block.ts';
import { commandRuns, queryRuns } from './evidence.ts';
import { failedQuery } from './failed-query.ts';
import { type Footprint, footprintOf } from './footprint.ts';
import type { ReadSource } from './loop-syntax.ts';
import { nPlusOne } from './n-plus-one.ts';
import { openTransaction } from './open-transaction.ts';
import { poolWait } from './pool-wait.ts';
import { redisError } from './redis-error.ts';
import { type Evidence, round, type Rule } from './rule.ts';
import { serialRedis } from './serial-redis.ts';
import { slowQuery } from './slow-query.ts';

/** The order matters: a rule passes over the queries that those before it have explained. */
const RULES: Rule[] = [
  failedQuery,
  redisError,
  openTransaction,
  nPlusOne,
  duplicateQuery,
  cacheCandidate,
  slowQuery,
  serialRedis,
  poolWait,
  eventLoopBlock,
];

const SEVERITIES: Finding['severity'][] = ['error', 'warning', 'info'];

/** How many earlier profiles count as recent. */
export const RECENT = 30;

/**
 * The gravest and costliest first. `recent` is what came before this profile, oldest first.
 * Without `readSource`, a repeat is reported at the line that calls the helper, loop or not.
 */
export function findFindings(
  profile: Profile,
  recent: readonly (Profile | Footprint)[] = [],
  readSource: ReadSource = () => null,
): Finding[] {
  const evidence: Evidence = {
    profile,
    queries: queryRuns(profile),
    commands: commandRuns(profile),
    recent: recent.slice(-RECENT).map((other) => ('id' in other ? footprintOf(other) : other)),
    explained: new Set(),
    readSource,
  };
  const rank = ({ severity }: Finding): number => SEVERITIES.indexOf(severity);
  return RULES.flatMap((rule) => rule(evidence))
    .map((finding) => ({ ...finding, wastedMs: round(finding.wastedMs) }))
    .sort((a, b) => rank(a) - rank(b) || b.wastedMs - a.wastedMs);
}
