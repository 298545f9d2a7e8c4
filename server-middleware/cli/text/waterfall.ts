import { groupBy } from '../../../profile/group-by.ts';
import { type Interval, unionLength } from '../../../profile/timeline/intervals.ts';
import type { Profile } from '../../../profile/profile.ts';
import { nameOf, type Span, treeOf } from '../../../profile/timeline/spans.ts';
import { milliseconds, placeBeside, section } from './format.ts';
import { type Layout, plain } from './terminal.ts';

const LABEL_WIDTH = 48;
const BAR_WIDTH = 32;
const MAX_DEPTH = 8;
const QUICK_MS = 1;

interface Named {
  span: Span;
  name: string;
  place: string;
}

interface Row {
  depth: number;
  /** One for each repeat. */
  repeats: [Named, ...Named[]];
}

export function waterfall(profile: Profile, layout: Layout): string[] {
  const { root, end: length } = treeOf(profile);
  const column = (instant: number): number =>
    Math.min(BAR_WIDTH - 1, Math.floor((instant / (length || 1)) * BAR_WIDTH));

  return section(
    'Timeline',
    rowsOf(root.children ?? [], 0, profile),
    layout,
    ({ depth, repeats }) => {
      const [first] = repeats;
      const names = [...new Set(repeats.map(({ name }) => name))];
      const label = names.length > 1 ? `middleware: ${names.join(', ')}` : first.name;
      const place = repeats.every((one) => one.place === first.place) && first.place;
      const intervals = repeats.map(({ span }): Interval => [span.start, span.end]);
      const cells = Array.from({ length: BAR_WIDTH }, () => ' ');
      for (const [start, end] of intervals) cells.fill('█', column(start), column(end) + 1);
      const indent = '  '.repeat(Math.min(depth, MAX_DEPTH));
      const times = intervals.length > 1 ? `${intervals.length} × ` : '';
      const name = indent + plain(times + label, LABEL_WIDTH - indent.length);
      const took = milliseconds(unionLength(intervals)).padStart(8);
      const bar = `|${layout.paint('info', cells.join(''))}|`;
      return [
        `${name.padEnd(LABEL_WIDTH)} ${took} ${bar} ${place ? layout.paint('dim', place) : ''}`,
      ];
    },
  );
}

/**
 * Text cannot be opened as the panel's folds can, so each row is followed by what ran under any of its
 * repeats. A loop may alternate between statements, so a repeat joins the first of its name. Steps of
 * one name are often different functions, so only neighbours with nothing under them are folded. So
 * are quick middleware of any name, since an app has dozens.
 */
function rowsOf(siblings: Span[], depth: number, profile: Profile): Row[] {
  const eventOf = ({ kind, index }: Span): Profile['timelineData'][0] | undefined =>
    kind === 'event' ? profile.timelineData[index] : undefined;
  const inOrder = siblings
    .toSorted((a, b) => a.start - b.start)
    .map((span): Named => {
      const name = nameOf(span, profile);
      return { span, name, place: placeBeside(name, eventOf(span)) };
    });

  let stretch = 0;
  let previous: string | undefined;
  const folds = groupBy(inOrder, ({ span, name, place }) => {
    const { kind } = eventOf(span) ?? {};
    const isQuick = kind === 'middleware' && span.duration < QUICK_MS && !span.children;
    const [key, at] = isQuick ? ['quick middleware'] : [name, place];
    if (key !== previous || span.children) stretch++;
    previous = span.children ? undefined : key;
    return [key, at, (kind === 'middleware' || kind === 'handler') && stretch];
  });
  return folds.flatMap((repeats) => {
    const below = repeats.flatMap(({ span }) => span.children ?? []);
    return [{ depth, repeats }, ...rowsOf(below, depth + 1, profile)];
  });
}
