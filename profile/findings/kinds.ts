/** What the overview and a comparison must know of each kind of finding. */
import type { Finding, FindingKind } from '../profile.ts';

const SEVERITIES: Finding['severity'][] = ['error', 'warning', 'info'];

const ABOUT_TIME: ReadonlySet<FindingKind> = new Set([
  'slow-query',
  'pool-wait',
  'event-loop-block',
  'sync-call',
]);

/** The gravest is 0. */
export function rankOf({ severity }: Pick<Finding, 'severity'>): number {
  return SEVERITIES.indexOf(severity);
}

/** It comes and goes with how busy the machine is, so one run says little. */
export function isAboutTime({ kind }: Pick<Finding, 'kind'>): boolean {
  return ABOUT_TIME.has(kind);
}

/** It depends on which requests came before, and is often no fault. It is listed last, and folded. */
export function isHint({ kind }: { kind: string }): boolean {
  return kind === 'cache-candidate';
}

/** Its fix leaves fewer queries or calls. If there are as many, the repeat has only taken another form. */
export function isRepeat({ kind }: Pick<Finding, 'kind'>): boolean {
  return kind.endsWith('n-plus-one') || kind.startsWith('duplicate-');
}

/** Its fix makes one round trip of all its entries. */
export function savesRoundTrips({ kind }: Pick<Finding, 'kind'>): boolean {
  return kind === 'n-plus-one' || kind === 'duplicate-query' || kind.startsWith('serial-');
}

type Ranked = Pick<Finding, 'kind' | 'severity' | 'wastedMs'>;

/** A thrown error comes first, though it costs no time, and a hint last. */
export function byKind(a: { kind: string }, b: { kind: string }): number {
  const placeOf = (one: typeof a): number =>
    one.kind === 'thrown-error' ? -1 : Number(isHint(one));
  return placeOf(a) - placeOf(b);
}

export function byUrgency(a: Ranked, b: Ranked): number {
  return rankOf(a) - rankOf(b) || byKind(a, b) || b.wastedMs - a.wastedMs;
}
