/** Sets aside the findings that a `// tickwork-ignore <kind>: <reason>` comment covers. */
import type { Finding, Ignore, Profile, SilencedFinding } from '../profile.ts';
import { factsIn } from '../origins/source-facts.ts';
import { chainsOf, factsAtSite } from './cause.ts';

export interface Findings {
  findings: Finding[];
  silenced: SilencedFinding[];
}

export function setSilencedAside(all: Finding[], profile: Profile): Findings {
  // A comment silences the whole cause, and so each statement of a loop.
  const reasons = new Map<string | undefined, string>();
  for (const finding of profile.sources ? all : []) {
    const ignore = ignoreFor(finding, profile);
    if (ignore) reasons.set(finding.cause, ignore.reason);
  }
  const result: Findings = { findings: [], silenced: [] };
  for (const finding of all) {
    const reason = reasons.get(finding.cause);
    if (reason === undefined) result.findings.push(finding);
    else result.silenced.push({ ...finding, reason });
  }
  return result;
}

/** The comment stands at the finding's own line, or at a line through which all its entries came. */
function ignoreFor(finding: Finding, profile: Profile): Ignore | undefined {
  const isOfKind = ({ kind }: Ignore): boolean => kind === finding.kind;
  const atSite = factsAtSite(finding, profile)?.ignores?.find(isOfKind);
  const inChains = chainsOf(finding, profile).map((chain) =>
    chain.flatMap((frame) => factsIn(profile)(frame)?.ignores ?? []).find(isOfKind),
  );
  return atSite ?? (inChains.every(Boolean) ? inChains[0] : undefined);
}
