import {
  type Change,
  compareProfiles,
  type Comparison,
  type ShapeChange,
  type Tally,
} from '../../../profile/compare.ts';
import type { Profile } from '../../../profile/profile.ts';
import { summarize } from '../../../profile/summary.ts';
import type { Replayed } from '../replay/index.ts';
import { counted, milliseconds, section } from './format.ts';
import { statusOf, titleOf } from './summary.ts';
import { type Layout, plain } from './terminal.ts';

export function replayText(replayed: Replayed, layout: Layout): string {
  const { before, after, timings } = replayed;
  const text = comparison(before, after, layout, replayed.comparison);
  if (!timings) return text;
  const runs = `${counted(timings.before.length, 'run')} before and ${timings.after.length} after`;
  return `${text}\n\n${layout.paint('dim', `Time is the median of ${runs}.`)}`;
}

export function comparison(
  before: Profile,
  after: Profile,
  layout: Layout,
  compared: Comparison = compareProfiles(before, after),
): string {
  const { paint, characters } = layout;
  const { duration, database, redis, queries, commands } = compared;
  const name = (profile: Profile): string =>
    `${titleOf(summarize(profile), layout)}  ${paint('dim', plain(profile.id))}`;
  const statuses = [before, after].map((profile) => statusOf(summarize(profile), layout));
  const kinds = ({ findings = [] }: Profile): string =>
    [...new Set(findings.map(({ kind }) => kind))].join(', ') || 'none';
  const changes = (title: string, shapes: ShapeChange[]): string[] => {
    const changed = shapes.filter(({ change }) => change !== 'same');
    return section(title, changed, layout, ({ change, shape, before, after }) => {
      const label = paint(after.count < before.count ? 'good' : 'warning', change.padEnd(7));
      return [
        `${label}  ${`${before.count} → ${after.count}`.padEnd(9)}  ${plain(shape, characters)}`,
      ];
    });
  };

  return [
    `Before    ${name(before)}`,
    `After     ${name(after)}`,
    '',
    ...(statuses[0] === statuses[1] ? [] : [`Status    ${statuses.join(' → ')}`]),
    `Time      ${milliseconds(duration.before)} → ${milliseconds(duration.after)}`,
    `Queries   ${tallies(database)}`,
    `Redis     ${tallies(redis)}`,
    `Findings  ${kinds(before)} → ${kinds(after)}`,
    ...changes('Queries that differ', queries),
    ...changes('Redis commands that differ', commands),
  ].join('\n');
}

function tallies({ before, after }: Change<Tally>): string {
  const text = ({ count, duration }: Tally): string => `${count} (${milliseconds(duration)})`;
  return `${text(before)} → ${text(after)}`;
}
