import {
  type Change,
  compareProfiles,
  type ShapeChange,
  type Tally,
} from '../../../profile/compare.ts';
import type { Profile } from '../../../profile/profile.ts';
import { summarize } from '../../../profile/summary.ts';
import { milliseconds, section } from './format.ts';
import { titleOf } from './summary.ts';
import { type Layout, plain } from './terminal.ts';

export function comparison(before: Profile, after: Profile, layout: Layout): string {
  const { paint, characters } = layout;
  const { duration, database, redis, queries, commands } = compareProfiles(before, after);
  const name = (profile: Profile): string =>
    `${titleOf(summarize(profile), layout)}  ${paint('dim', plain(profile.id))}`;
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
