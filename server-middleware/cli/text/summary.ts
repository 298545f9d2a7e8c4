import { isHint } from '../../../profile/findings/kinds.ts';
import { readableUrl } from '../../../profile/http/readable-url.ts';
import { labelOf } from '../../../profile/overview/digest.ts';
import type { Summary } from '../../../profile/summary.ts';
import { counted, stateOf } from '../../../profile/words.ts';
import { milliseconds } from './format.ts';
import { type Layout, plain } from './terminal.ts';

const STYLES = {
  running: 'dim',
  unfinished: 'warning',
  succeeded: 'good',
  refused: 'warning',
  failed: 'error',
} as const;

/** A row of a list, and under it what a search has found inside the profile. */
export function summaryLines(summary: Summary, layout: Layout): string[] {
  const row = summaryLine(summary, layout);
  if (!summary.match) return [row];
  return [
    row,
    `  ${layout.paint('dim', plain(`${summary.match.key}: ${summary.match.parts.join('')}`))}`,
  ];
}

/** The name comes last, since its width varies the most. */
function summaryLine(summary: Summary, layout: Layout): string {
  const { paint } = layout;
  return [
    paint('dim', plain(summary.id).padEnd(32)),
    new Date(summary.time * 1000).toTimeString().slice(0, 8),
    statusOf(summary, layout, 7),
    milliseconds(summary.duration).padStart(8),
    `${summary.queries} q`.padStart(6),
    findingsOf(summary, layout, 10),
    titleOf(summary, layout),
  ].join('  ');
}

/** A hint is often no fault, so it is not counted with the findings. */
function findingsOf({ causes = [], findings }: Summary, { paint }: Layout, width: number): string {
  const hints = causes.filter(({ kind = '' }) => isHint({ kind })).length;
  const count = Object.values(findings ?? {}).reduce((sum, each) => sum + each, 0) - hints;
  if (count === 0) return paint('dim', (hints > 0 ? counted(hints, 'hint') : '').padEnd(width));
  const gravest = findings?.error ? 'error' : findings?.warning ? 'warning' : 'info';
  return paint(gravest, counted(count, 'finding').padEnd(width));
}

export function titleOf(summary: Summary, layout: Layout): string {
  return plain(labelOf({ ...summary, route: readableUrl(summary.name) }), layout.characters);
}

export function statusOf(summary: Summary, { paint }: Layout, width: number = 0): string {
  const { text, outcome } = stateOf(summary);
  return paint(STYLES[outcome], plain(text || '-').padEnd(width));
}
