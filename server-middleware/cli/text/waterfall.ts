import { type Interval, intervalOf, unionLength } from '../../../profile/intervals.ts';
import type { Profile } from '../../../profile/profile.ts';
import { commandShape } from '../../../profile/redis/shape.ts';
import { shapeOf } from '../../../profile/sql/shape.ts';
import { milliseconds, section } from './format.ts';
import { type Layout, plain } from './terminal.ts';

const LABEL_WIDTH = 48;
const BAR_WIDTH = 32;
const MAX_DEPTH = 8;

interface Row {
  label: string;
  parent: number | undefined;
  /** One for each repeat. */
  intervals: [Interval, ...Interval[]];
}

export function waterfall(profile: Profile, layout: Layout): string[] {
  const rows = foldRepeats(rowsOf(profile));
  const from = profile.time * 1000;
  let length = profile.responseDuration;
  for (const [, end] of rows.flatMap((row) => row.intervals)) length = Math.max(length, end - from);
  const column = (instant: number): number =>
    Math.max(
      0,
      Math.min(BAR_WIDTH - 1, Math.floor(((instant - from) / (length || 1)) * BAR_WIDTH)),
    );

  return section('Timeline', rows, layout, ({ label, parent, intervals }) => {
    const cells = Array.from({ length: BAR_WIDTH }, () => ' ');
    for (const [start, end] of intervals) cells.fill('█', column(start), column(end) + 1);
    const indent = '  '.repeat(depthOf(parent, profile));
    const times = intervals.length > 1 ? `${intervals.length} × ` : '';
    const name = indent + plain(times + label, LABEL_WIDTH - indent.length);
    const took = milliseconds(unionLength(intervals)).padStart(8);
    return [`${name.padEnd(LABEL_WIDTH)} ${took} |${layout.paint('info', cells.join(''))}|`];
  });
}

function rowsOf(profile: Profile): Row[] {
  const row = (label: string, time: number, entry: { duration: number; parent?: number }): Row => ({
    label,
    parent: entry.parent,
    intervals: [intervalOf({ time, duration: entry.duration })],
  });
  return [
    ...profile.timelineData.map((event) => row(event.description, event.start, event)),
    ...profile.viewsData.map((view) => row(`view ${view.data.name}`, view.start, view)),
    ...profile.databaseQueries.map((one) => row(shapeOf(one.query, one.dialect), one.time, one)),
    ...profile.redisCommands.map((one) => row(commandShape(one), one.time, one)),
    ...(profile.httpRequests ?? []).map((call) =>
      row(`${call.request.method} ${call.request.url}`, call.time, call),
    ),
  ].sort((a, b) => a.intervals[0][0] - b.intervals[0][0]);
}

/** A loop may alternate between statements, so a repeat joins the first under the same event. */
function foldRepeats(rows: Row[]): Row[] {
  const folded = new Map<string, Row>();
  for (const row of rows) {
    const key = `${row.parent} ${row.label}`;
    const first = folded.get(key);
    if (first) first.intervals.push(row.intervals[0]);
    else folded.set(key, row);
  }
  return [...folded.values()];
}

function depthOf(parent: number | undefined, { timelineData }: Profile): number {
  let depth = 0;
  for (; parent !== undefined && depth < MAX_DEPTH; depth++) parent = timelineData[parent]?.parent;
  return depth;
}
