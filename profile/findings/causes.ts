/** A profile's findings as they are shown and counted: one for each cause, so one for each loop. */
import { groupBy } from '../group-by.ts';
import { intervalOf, unionLength } from '../timeline/intervals.ts';
import type { Finding, Profile } from '../profile.ts';
import { causeOf } from './cause.ts';
import { byUrgency } from './kinds.ts';
import { round } from './rule.ts';

export type ProfileCause<Member extends Finding = Finding> = Member & {
  cause: string;
  /** The findings that it is made of. A loop has one for each of its statements, in their order. */
  members: [Member, ...Member[]];
};

const NAMES: Partial<Record<Finding['kind'], [title: string, one: string, many: string]>> = {
  'n-plus-one': ['N+1', 'query', 'queries'],
  'duplicate-query': ['Duplicate queries', 'query', 'queries'],
  'serial-redis': ['Redis commands in turn', 'command', 'commands'],
  'http-n-plus-one': ['HTTP N+1', 'call', 'calls'],
  'duplicate-http': ['Duplicate calls', 'call', 'calls'],
};

/** The gravest and costliest first, and hints last. */
export function causesOf(profile: Profile): ProfileCause[] {
  return causesAmong(profile.findings ?? [], profile);
}

export function causesAmong<Member extends Finding>(
  findings: Member[],
  profile: Profile,
): ProfileCause<Member>[] {
  return groupByCause(findings)
    .map((group) => ({ ...merged(group, profile), cause: causeOf(group[0], profile) }))
    .sort(byUrgency);
}

/** A finding of an older profile has no `cause`, and stands alone. */
export function groupByCause<Member extends Pick<Finding, 'cause'>>(
  findings: Member[],
): [Member, ...Member[]][] {
  let alone = 0;
  return groupBy(findings, ({ cause }) => [cause ?? alone++]);
}

/** A member's title without its kind, such as `20 × select …`. */
export function statementIn({ title }: Pick<Finding, 'title'>): string {
  return title.replace(/^[^:]*: /, '');
}

function merged<Member extends Finding>(
  members: [Member, ...Member[]],
  profile: Profile,
): Member & { members: [Member, ...Member[]] } {
  const positionOf = ({ entries }: Finding): number => entries[0]?.index ?? 0;
  members.sort((a, b) => positionOf(a) - positionOf(b));
  const lead = members.find(({ kind }) => kind.endsWith('n-plus-one')) ?? members[0];
  const names = NAMES[lead.kind];
  if (members.length === 1 || !names) return { ...lead, members };

  const entries = members.flatMap((member) => member.entries).sort((a, b) => a.index - b.index);
  const intervals = entries.flatMap(({ list, index }) => {
    const entry = list !== 'timelineData' && list !== 'log' && profile[list]?.[index];
    return entry ? [intervalOf(entry)] : [];
  });
  const wasted = members.reduce((total, { wastedMs }) => total + wastedMs, 0);
  const trips = members.reduce((total, one) => total + (one.wastedRoundTrips ?? 0), 0);
  return {
    ...lead,
    ...(trips > 0 && { wastedRoundTrips: trips }),
    title: titleOf(members, entries.length, names),
    count: entries.length,
    // The statements of a parallel loop overlap.
    wastedMs: round(Math.min(wasted, unionLength(intervals))),
    entries,
    members,
  };
}

/** Most of a loop's statements run once a row, so the commonest count is the number of rows. */
function titleOf(members: Finding[], total: number, [name, one, many]: string[]): string {
  const counts = groupBy(members, ({ count }) => [count]);
  const [commonest] = counts.sort((a, b) => b.length - a.length || a[0].count - b[0].count);
  const rows = commonest?.[0].count || 1;
  const each = Math.round(total / rows);
  const about = each * rows === total ? '' : 'about ';
  return `${name}: ${about}${each} ${each === 1 ? one : many} for each of ${rows} rows, ${total} in all`;
}
