/** A cause is a place in the code. Its line and the text of its statements are only for display. */
import { type Chain, chainOf, isSamePlace } from '../origins/chains.ts';
import { hash } from '../hash.ts';
import type { ProfileFields } from '../packed.ts';
import type { Finding, FindingKind, PlaceFacts, Profile } from '../profile.ts';
import { factsIn, type Position } from '../origins/source-facts.ts';
import { statementOf } from '../sql/known-statements.ts';
import { readUrl } from '../http/url-shape.ts';
import { throwerOf } from './thrown-error.ts';

/** The cause of each is its loop, or else the function that runs again and again. */
const REPEATS: ReadonlySet<FindingKind> = new Set([
  'n-plus-one',
  'serial-redis',
  'http-n-plus-one',
]);
/** With few different values, a loop's statement is a duplicate. It is the same loop all the same. */
const IN_A_LOOP: Partial<Record<FindingKind, FindingKind>> = {
  'duplicate-query': 'n-plus-one',
  'duplicate-http': 'http-n-plus-one',
};

/** A short key. Without facts of the source, it is made of the kind, the file and the statement. */
export function causeOf(finding: Finding, profile: Profile | ProfileFields): string {
  const { cause, kind, file, line } = finding;
  // One file may throw the same type of error in many places.
  const subject = (): unknown =>
    kind === 'thrown-error' && file ? line : subjectOf(finding, profile);
  return cause ?? hash([kind, file, subject()].join('\n'));
}

/** Gives each finding its `cause`. The findings of one loop share theirs. */
export function withCauses(findings: Finding[], profile: Profile): Finding[] {
  if (!profile.sources) return findings;
  const lines = new Map<string, (number | null)[]>();
  const inOrder = findings.toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0));
  const causes = new Map(
    inOrder.map((finding): [Finding, string] => {
      const { kind, file, line } = finding;
      if (kind === 'thrown-error') {
        const { scope, lineKey } = factsIn(profile)(finding) ?? {};
        const key = lineKey && hash([kind, file, scope, lineKey].join('\n'));
        return [finding, key || causeOf(finding, profile)];
      }
      const facts = factsAtSite(finding, profile);
      const loopKind = REPEATS.has(kind) ? kind : facts?.loop && IN_A_LOOP[kind];
      if (facts && loopKind)
        return [finding, hash([loopKind, file, facts.loop ?? facts.scope].join('\n'))];

      const subject = withoutColumns(subjectOf(finding, profile));
      const key = facts
        ? hash([kind, file, facts.scope, subject].join('\n'))
        : causeOf(finding, profile);
      // One function may make the same mistake on several lines.
      const known = lines.get(key) ?? [];
      if (!known.includes(line)) lines.set(key, [...known, line]);
      const position = lines.get(key)?.indexOf(line);
      return [finding, position ? `${key}-${position}` : key];
    }),
  );
  return findings.map((finding) => ({ ...finding, cause: causes.get(finding) ?? '' }));
}

/** Whether two kinds may be the same fault, seen with other data. */
export function familyOf(kind: FindingKind): FindingKind {
  return IN_A_LOOP[kind] ?? kind;
}

/** The user's frames of each different stack among a finding's entries. */
export function chainsOf({ entries }: Finding, profile: Profile): Chain[] {
  const origins = entries.flatMap(({ list, index }) =>
    list === 'timelineData' ? [] : (profile[list]?.[index] ?? []),
  );
  return Array.from(new Map(origins.map((one) => [one.trace, one])).values(), chainOf);
}

/** Of the line that a finding points at. Of several calls there, one in a loop comes first. */
export function factsAtSite(finding: Finding, profile: Profile): PlaceFacts | undefined {
  const frames: Position[] = chainsOf(finding, profile)
    .flat()
    .filter((frame) => isSamePlace(frame, finding));
  const found = [...frames, finding].flatMap((at) => factsIn(profile)(at) ?? []);
  return found.find(({ loop }) => loop) ?? found[0];
}

/** The statement, command, endpoint or call that a finding is about. */
export function subjectOf(
  { file, entries: [first] }: Finding,
  profile: Profile | ProfileFields,
): string {
  const { list, index = 0 } = first ?? {};
  const query = list === 'databaseQueries' && profile.databaseQueries[index];
  if (query) return statementOf(query.query, query.dialect).shape;
  const command = list === 'redisCommands' && profile.redisCommands[index];
  if (command) return command.command;
  const call = list === 'httpRequests' && profile.httpRequests?.[index];
  if (call) return `${call.request.method} ${readUrl(call.request.url).shape.split('?')[0]}`;
  const event = list === 'timelineData' && profile.timelineData[index];
  if (event) return event.description;
  const exception = list === 'log' && profile.log[index]?.exception;
  if (exception) return throwerOf(exception);
  return file ? '' : (profile.route ?? readUrl(profile.uri?.split('?')[0] ?? '').shape);
}

function withoutColumns(shape: string): string {
  return shape.startsWith('select ') ? shape.slice(Math.max(0, shape.indexOf(' from '))) : shape;
}
