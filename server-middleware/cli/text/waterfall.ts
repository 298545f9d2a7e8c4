import { groupBy } from '../../../profile/group-by.ts';
import { type Interval, intervalOf, unionLength } from '../../../profile/intervals.ts';
import type { Profile } from '../../../profile/profile.ts';
import { commandShape } from '../../../profile/redis/shape.ts';
import { shapeOf } from '../../../profile/sql/shape.ts';
import { milliseconds, placeBeside, section } from './format.ts';
import { type Layout, plain } from './terminal.ts';

const LABEL_WIDTH = 48;
const BAR_WIDTH = 32;
const MAX_DEPTH = 8;
const QUICK_MS = 1;

/** Anything in a profile that took time. */
interface Span {
  label: string;
  interval: Interval;
  /** The index in `timelineData` of the event that it started under. */
  parent: number | undefined;
  /** Its own index there, for an event. */
  index?: number;
  /** A middleware or a handler. */
  isStep?: boolean;
  /** A middleware that took next to no time. */
  isQuick?: boolean;
  place?: string;
}

/** By the index of their event. Those under no event are at `undefined`. */
type Children = Map<number | undefined, Span[]>;

interface Row {
  depth: number;
  /** One for each repeat. */
  spans: [Span, ...Span[]];
}

export function waterfall(profile: Profile, layout: Layout): string[] {
  const all = spansOf(profile);
  const from = profile.time * 1000;
  let length = profile.responseDuration;
  for (const { interval } of all) length = Math.max(length, interval[1] - from);
  const column = (instant: number): number =>
    Math.max(
      0,
      Math.min(BAR_WIDTH - 1, Math.floor(((instant - from) / (length || 1)) * BAR_WIDTH)),
    );

  return section('Timeline', rowsOf(all), layout, ({ depth, spans }) => {
    const labels = [...new Set(spans.map((span) => span.label))];
    const label = labels.length > 1 ? `middleware: ${labels.join(', ')}` : spans[0].label;
    const place = spans.every((span) => span.place === spans[0].place) && spans[0].place;
    const intervals = spans.map(({ interval }) => interval);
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
  });
}

function spansOf(profile: Profile): Span[] {
  const span = (
    label: string,
    time: number,
    entry: { duration: number; parent?: number },
  ): Span => ({
    label,
    interval: intervalOf({ time, duration: entry.duration }),
    parent: profile.timelineData[entry.parent ?? -1] && entry.parent,
  });
  return [
    ...profile.timelineData.map((event, index) => ({
      ...span(event.description, event.start, event),
      // Only an earlier event can be a parent, so no profile can make a cycle.
      parent: (event.parent ?? index) < index ? event.parent : undefined,
      index,
      isStep: event.kind === 'middleware' || event.kind === 'handler',
      isQuick: event.kind === 'middleware' && event.duration < QUICK_MS,
      place: placeBeside(event.description, event),
    })),
    ...profile.viewsData.map((view) => span(`view ${view.data.name}`, view.start, view)),
    ...profile.databaseQueries.map((one) => span(shapeOf(one.query, one.dialect), one.time, one)),
    ...profile.redisCommands.map((one) => span(commandShape(one), one.time, one)),
    ...(profile.httpRequests ?? []).map((call) =>
      span(`${call.request.method} ${call.request.url}`, call.time, call),
    ),
  ];
}

/** Each row is followed by what ran under any of its repeats. */
function rowsOf(spans: Span[]): Row[] {
  const families = groupBy(spans, ({ parent }) => [parent]);
  const children = new Map(families.map((family) => [family[0].parent, family]));
  const rows: Row[] = [];
  // A list in place of recursion, since events may nest thousands deep.
  const waiting = foldRepeats(children.get(undefined) ?? [], 0, children).reverse();
  for (let row = waiting.pop(); row; row = waiting.pop()) {
    rows.push(row);
    const below = row.spans.flatMap(({ index }) => children.get(index ?? -1) ?? []);
    for (const child of foldRepeats(below, row.depth + 1, children).reverse()) waiting.push(child);
  }
  return rows;
}

/**
 * A loop may alternate between statements, so a repeat joins the first of its name. Steps of one
 * name are often different functions, so only neighbours with nothing under them are folded. So are
 * quick middleware of any name, since an app has dozens.
 */
function foldRepeats(siblings: Span[], depth: number, children: Children): Row[] {
  const inOrder = siblings.toSorted((a, b) => a.interval[0] - b.interval[0]);
  let stretch = 0;
  let previous: string | undefined;
  const folds = groupBy(inOrder, ({ label, place, isStep, isQuick, index = -1 }) => {
    const hasChildren = children.has(index);
    const [name, at] = isQuick && !hasChildren ? ['quick middleware'] : [label, place];
    if (name !== previous || hasChildren) stretch++;
    previous = hasChildren ? undefined : name;
    return [name, at, isStep && stretch];
  });
  return folds.map((spans) => ({ depth, spans }));
}
