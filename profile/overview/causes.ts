/** Gathers the findings of many profiles into one row for each cause. */
import { byKind, rankOf } from '../findings/kinds.ts';
import { round } from '../findings/rule.ts';
import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { matchCauses, type Traits } from '../verdict/traits.ts';
import { type Digest, type DigestCause, sum, warmOnes } from './digest.ts';
import { type Doubt, doubtOn, DOUBTS, type Sighting } from './proof.ts';

/** They come from an audit, so no profile has them. */
export type AuditKind = 'missing-index' | 'unbounded-read';

/** The title, advice and line are those of its newest finding. */
export interface Cause extends Omit<Finding, 'kind' | 'count' | 'entries'> {
  kind: Finding['kind'] | AuditKind;
  /** Opaque. It stays the same when the line moves or the statement gains a column. */
  cause: string;
  /** For a loop with several statements, each of them. */
  statements?: DigestCause['statements'];
  /** How many profiles have it. `wastedMs` is the sum over the warm ones, if there are any. */
  profiles: number;
  routes: string[];
  /** The ids of the profile in which it cost most, and of the newest that has it. */
  worst: string;
  newest: string;
  /** On each of its routes, a later run has proven it gone. */
  fixed: boolean;
  /** Present when it is not seen lately, but not proven gone: the routes that still have to run. */
  unproven?: Unproven[];
  /** From the comment that silences it. */
  reason?: string;
  /** For `missing-index`. */
  suggestedIndex?: string;
}

export interface Unproven {
  route: string;
  doubt: Doubt;
  /** The id of the profile to replay. */
  replay: string;
}

/** A cause as it is followed from profile to profile. */
interface Track {
  /** Those of its newest sighting. */
  traits: Traits;
  sightings: Sighting[];
  routes: Set<string>;
}

type Sightings = [Sighting, ...Sighting[]];

/** Every digest is evidence. Only the `shown` ones are counted, so a filter changes no judgement. */
export function causesIn(oldestFirst: Digest[], shown: ReadonlySet<Digest>): Cause[] {
  const newestFirst = oldestFirst.toReversed();
  const byRoute = new Map(
    groupBy(newestFirst, ({ label }) => [label]).map((digests) => [digests[0].label, digests]),
  );
  const passed = oldestFirst.filter(({ trial }) => trial.answer.status === 'passed');
  const passedTests = new Set(passed.map(({ summary }) => summary.id));

  const causes = tracksIn(oldestFirst).flatMap(({ sightings }): Cause | [] => {
    const all = sightings.toReversed() as Sightings;
    const counted = all.filter(({ digest }) => shown.has(digest));
    if (counted.length === 0) return [];
    return {
      ...describe(all[0].found, counted as Sightings),
      ...judged(all, byRoute, passedTests),
    };
  });
  return withOwnKeys(causes);
}

/** By time and round trips together. */
export function byCostAt(latencyMs: number): (a: Cause, b: Cause) => number {
  const costOf = ({ wastedMs, wastedRoundTrips = 0 }: Cause): number =>
    wastedMs + wastedRoundTrips * latencyMs;
  return (a, b) => byKind(a, b) || costOf(b) - costOf(a) || rankOf(a) - rankOf(b);
}

/** Such as `Not seen lately: GET /books still has to run.` */
export function unprovenText(unproven: Unproven[]): string {
  const [first, ...more] = unproven;
  const others =
    more.length > 0
      ? `, and ${more.length} more of its routes ${more.length > 1 ? 'are' : 'is'} not proven`
      : '';
  return first ? `Not seen lately: ${first.route} ${DOUBTS[first.doubt]}${others}.` : '';
}

function tracksIn(oldestFirst: Digest[]): Track[] {
  const tracks: Track[] = [];
  for (const digest of oldestFirst) {
    const { causes, trial, label } = digest;
    if (causes.length === 0) continue;
    const keys = new Set(causes.map(({ cause }) => cause));
    const near = tracks.filter(({ routes, traits }) => routes.has(label) || keys.has(traits.cause));
    const matches = matchCauses(near, causes, trial, ({ routes }) => routes.has(label));
    for (const found of causes) {
      const track = matches.get(found) ?? {
        traits: found.traits,
        sightings: [],
        routes: new Set(),
      };
      if (track.sightings.push({ found, digest }) === 1) tracks.push(track);
      track.traits = found.traits;
      track.routes.add(label);
    }
  }
  return tracks;
}

function describe(found: DigestCause, newestFirst: Sightings): Omit<Cause, 'fixed'> {
  const { traits: _, count: __, wastedRoundTrips: ___, ...newest } = found;
  const wastedRoundTrips = sum(newestFirst, (one) => one.found.wastedRoundTrips ?? 0);
  const timed = warmOnes(newestFirst, ({ digest }) => digest);
  const worst = timed.reduce((a, b) => (b.found.wastedMs > a.found.wastedMs ? b : a));
  return {
    ...newest,
    wastedMs: round(sum(timed, (one) => one.found.wastedMs)),
    ...(wastedRoundTrips > 0 && { wastedRoundTrips }),
    profiles: newestFirst.length,
    routes: [...new Set(newestFirst.map(({ digest }) => digest.label))],
    worst: worst.digest.summary.id,
    newest: newestFirst[0].digest.summary.id,
  };
}

function judged(
  newestFirst: Sightings,
  byRoute: Map<string, Digest[]>,
  passedTests: ReadonlySet<string>,
): Pick<Cause, 'fixed' | 'unproven'> {
  const [last] = newestFirst;
  if (last.found.reason !== undefined) return { fixed: false };
  let isUnseen = false;
  const unproven = groupBy(newestFirst, ({ digest }) => [digest.label]).flatMap((sightings) => {
    const { label: route, summary } = sightings[0].digest;
    const runs = byRoute.get(route) ?? [];
    const later = runs.slice(0, runs.indexOf(sightings[0].digest));
    isUnseen ||= (later[0]?.summary.time ?? 0) > last.digest.summary.time;
    const doubt = doubtOn(sightings, later, passedTests);
    return doubt ? { route, doubt, replay: summary.id } : [];
  });
  return { fixed: unproven.length === 0, ...(isUnseen && unproven.length > 0 ? { unproven } : {}) };
}

/** A loop that takes the place of a fixed one takes its key too. Dismissing one must not hide both. */
function withOwnKeys(causes: Cause[]): Cause[] {
  const open = new Set(causes.filter(({ fixed }) => !fixed).map(({ cause }) => cause));
  return causes.map((one) =>
    one.fixed && open.has(one.cause) ? { ...one, cause: `${one.cause}-fixed` } : one,
  );
}
