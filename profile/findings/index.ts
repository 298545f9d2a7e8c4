import type { Finding, FindingKind, Profile } from '../profile.ts';
import { factsIn } from '../origins/source-facts.ts';
import { finish, type Steps } from '../steps.ts';
import { roundTripSaver } from '../timeline/round-trips.ts';
import { cacheCandidate } from './cache-candidate.ts';
import { withCauses } from './cause.ts';
import { duplicateQuery } from './duplicate-query.ts';
import { eventLoopBlock } from './event-loop-block.ts';
import { callRuns, commandRuns, queryRuns } from './evidence.ts';
import { failedQuery } from './failed-query.ts';
import { type Footprint, footprintOf } from './footprint.ts';
import { duplicateHttp } from './duplicate-http.ts';
import { failedHttp } from './failed-http.ts';
import { httpInTransaction } from './http-in-transaction.ts';
import { httpNPlusOne } from './http-n-plus-one.ts';
import { byUrgency, savesRoundTrips } from './kinds.ts';
import { largeResult } from './large-result.ts';
import { leakedConnection } from './leaked-connection.ts';
import { redisKeys } from './redis-keys.ts';
import { serialAwaits } from './serial-awaits.ts';
import { syncCall } from './sync-call.ts';
import { nPlusOne } from './n-plus-one.ts';
import { openTransaction } from './open-transaction.ts';
import { poolWait } from './pool-wait.ts';
import { redisError } from './redis-error.ts';
import { type Evidence, round, type Rule } from './rule.ts';
import { serialRedis } from './serial-redis.ts';
import { type Findings, setSilencedAside } from './silenced.ts';
import { slowQuery } from './slow-query.ts';
import { thrownError } from './thrown-error.ts';

/** The order matters: a rule passes over the entries that those before it have explained. */
const RULES: Record<FindingKind, Rule> = {
  'thrown-error': thrownError,
  'failed-query': failedQuery,
  'redis-error': redisError,
  'failed-http': failedHttp,
  'open-transaction': openTransaction,
  'leaked-connection': leakedConnection,
  'n-plus-one': nPlusOne,
  'duplicate-query': duplicateQuery,
  'cache-candidate': cacheCandidate,
  'slow-query': slowQuery,
  'large-result': largeResult,
  'serial-redis': serialRedis,
  'redis-keys': redisKeys,
  'http-n-plus-one': httpNPlusOne,
  'duplicate-http': duplicateHttp,
  'http-in-transaction': httpInTransaction,
  'serial-awaits': serialAwaits,
  'pool-wait': poolWait,
  'sync-call': syncCall,
  'event-loop-block': eventLoopBlock,
};

export const KINDS = Object.keys(RULES) as FindingKind[];

/** How many earlier profiles count as recent. */
export const RECENT = 30;

/** The gravest and costliest first. `recent` is what came before this profile, oldest first. */
export function findFindings(
  profile: Profile,
  recent: readonly (Profile | Footprint)[] = [],
  kinds: readonly FindingKind[] = KINDS,
): Finding[] {
  return examine(profile, recent, kinds).findings;
}

/** As `findFindings`, with those that a comment in the source silences. */
export function examine(
  profile: Profile,
  recent: readonly (Profile | Footprint)[],
  kinds: readonly FindingKind[] = KINDS,
): Findings {
  return finish(examineInSteps(profile, recent, kinds));
}

/** Each rule is a step. */
export function* examineInSteps(
  profile: Profile,
  recent: readonly (Profile | Footprint)[],
  kinds: readonly FindingKind[] = KINDS,
): Steps<Findings> {
  const evidence: Evidence = {
    profile,
    queries: queryRuns(profile),
    commands: commandRuns(profile),
    calls: callRuns(profile),
    recent: recent.slice(-RECENT).map((other) => ('id' in other ? footprintOf(other) : other)),
    explained: new Set(),
    explainedBlocks: [],
    factsOf: factsIn(profile),
  };
  let all: ReturnType<Rule> = [];
  for (const kind of KINDS.filter((each) => kinds.includes(each))) {
    yield;
    all = all.concat(RULES[kind](evidence));
  }
  let savedBy: ReturnType<typeof roundTripSaver> | undefined;
  for (const finding of all.filter(savesRoundTrips)) {
    yield;
    const saved = (savedBy ??= roundTripSaver(profile))(finding.entries);
    if (saved > 0) finding.wastedRoundTrips = saved;
  }
  yield;
  const found = all
    .map((finding) => ({ ...finding, wastedMs: round(finding.wastedMs) }))
    .sort(byUrgency);
  return setSilencedAside(withCauses(found, profile), profile);
}
