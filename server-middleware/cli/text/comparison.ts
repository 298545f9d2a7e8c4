import type { Profile } from '../../../profile/profile.ts';
import { summarize } from '../../../profile/summary.ts';
import type { ComparedCause, Comparison } from '../../../profile/verdict/compare.ts';
import type { Change, ShapeChange, Tally } from '../../../profile/verdict/shapes.ts';
import { counted } from '../../../profile/words.ts';
import type { Compared } from '../compare.ts';
import type { Replayed } from '../replay/index.ts';
import { milliseconds, place, section } from './format.ts';
import { statusOf, titleOf } from './summary.ts';
import { type Layout, type Paint, plain } from './terminal.ts';

const STYLES = {
  better: 'good',
  worse: 'error',
  same: 'bold',
  'not-comparable': 'warning',
} as const;

export function replayText(replayed: Replayed, layout: Layout): string {
  const warmUp = 'The first replay was cold, so it was sent once more.';
  return comparisonText(replayed, layout, replayed.isWarmedUp ? [warmUp] : []);
}

export function comparisonText(compared: Compared, given: Layout, remarks: string[] = []): string {
  const { before, after, comparison, timings } = compared;
  const { verdict, sentence, notes, duration, database, redis, findings } = comparison;
  // Green is used only when the verdict is `better`.
  const paint: Paint = (style, text) =>
    style === 'good' && verdict !== 'better' ? text : given.paint(style, text);
  const layout = { ...given, paint };
  const name = (profile: Profile): string =>
    `${titleOf(summarize(profile), layout)}  ${paint('dim', plain(profile.id) + (profile.cold ? '  cold' : ''))}`;
  const statuses = [before, after].map((profile) => statusOf(summarize(profile), layout));
  const kinds = (causes: ComparedCause[]): string =>
    [...new Set([...causes, ...findings.kept].map(({ kind }) => plain(kind)))].join(', ') || 'none';
  const medians =
    timings && `${counted(timings.before.length, 'run')} before and ${timings.after.length} after`;
  const footnotes = [
    ...notes,
    ...remarks,
    ...(medians ? [`Time is the median of ${medians}.`] : []),
  ];

  return [
    paint(STYLES[verdict], plain(sentence)),
    '',
    `Before    ${name(before)}`,
    `After     ${name(after)}`,
    '',
    ...(statuses[0] === statuses[1] ? [] : [`Status    ${statuses.join(' → ')}`]),
    `Answer    ${comparison.answer}`,
    ...comparison.differences.map((how) => `            ${plain(how, layout.characters)}`),
    `Time      ${milliseconds(duration.before)} → ${milliseconds(duration.after)}${timeWords(comparison)}`,
    `Queries   ${tallies(database)}`,
    `Redis     ${tallies(redis)}`,
    `Findings  ${kinds(findings.gone)} → ${kinds(findings.added)}`,
    ...causeLines(comparison, layout),
    ...shapeLines('Queries that differ', comparison.queries, layout),
    ...shapeLines('Redis commands that differ', comparison.commands, layout),
    ...(footnotes.length > 0 ? ['', ...footnotes.map((note) => paint('dim', note))] : []),
  ].join('\n');
}

function timeWords({ verdict, time }: Comparison): string {
  return verdict === 'not-comparable' ? '' : `  (${time ?? 'no measurable change'})`;
}

function causeLines({ verdict, findings }: Comparison, layout: Layout): string[] {
  const rows = (['gone', 'added', 'kept'] as const).flatMap((change) =>
    findings[change].map((cause) => ({ change, cause })),
  );
  return section('Findings, one by one', rows, layout, ({ change, cause }) => {
    const word = change === 'gone' && verdict !== 'better' ? 'unseen' : change;
    const label = layout.paint(change === 'gone' ? 'good' : 'warning', word.padEnd(7));
    return [
      `${label}  ${plain(cause.title, layout.characters)}  ${layout.paint('dim', place(cause))}`,
    ];
  });
}

function shapeLines(title: string, shapes: ShapeChange[], layout: Layout): string[] {
  const changed = shapes.filter(({ change }) => change !== 'same');
  return section(title, changed, layout, ({ change, shape, before, after }) => {
    const label = layout.paint(after.count < before.count ? 'good' : 'warning', change.padEnd(7));
    const counts = `${before.count} → ${after.count}`.padEnd(9);
    return [`${label}  ${counts}  ${plain(shape, layout.characters)}`];
  });
}

function tallies({ before, after }: Change<Tally>): string {
  const text = ({ count, duration }: Tally): string => `${count} (${milliseconds(duration)})`;
  return `${text(before)} → ${text(after)}`;
}
