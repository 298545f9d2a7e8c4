/** Arranges everything in a profile that took time as a tree. Times count from its start, in ms. */
import { type Interval, union } from '../../../../profile/intervals.ts';
import type { Profile, Timed } from '../../../../profile/profile.ts';
import { commandShape } from '../../../../profile/redis/shape.ts';
import { foldRepeats, queryKeys } from '../repeats.ts';

export type SpanKind =
  | 'event'
  | 'database'
  | 'redis'
  | 'cache'
  | 'http'
  | 'views'
  | 'mail'
  | 'block'
  | 'middleware'
  | 'gap';

export interface Span {
  /** A kind that names a tab leads to the entry at `index` there. */
  kind: SpanKind;
  index: number;
  start: number;
  end: number;
  /** Siblings that share it are repeats. */
  repeatKey?: string;
  children?: Span[];
  /** Its children are the repeats that it stands for. */
  isFold?: boolean;
}

/** Deeper spans are drawn at this depth, where their names still have room. */
const MAX_DEPTH = 16;
/** From both of these on, a gap or a middleware is worth a row of its own. */
const NOTABLE = { share: 0.1, ms: 2 };

export function keyOfSpan({ kind, index, isFold }: Span): string {
  return `${kind} ${index}${isFold ? ' fold' : ''}`;
}

export function spansOf(profile: Profile): { roots: Span[]; end: number } {
  const root: Span = { kind: 'event', index: -1, start: 0, end: profile.responseDuration };
  let end = root.end;
  const homes: { span: Span; depth: number }[] = [];

  const place = (kind: SpanKind, index: number, entry: Timed, repeatKey?: string): Span => {
    // Clockwork leaves out the time of some entries.
    const start = Math.max(0, (entry.time - profile.time) * 1000);
    const span = { kind, index, start, end: start + Math.max(0, entry.duration), repeatKey };
    end = Math.max(end, span.end);
    // Only an earlier event can be a parent, so no file can make a cycle.
    ((homes[entry.parent ?? -1]?.span ?? root).children ??= []).push(span);
    return span;
  };

  profile.timelineData.forEach((event, index) => {
    const key = event.kind === 'middleware' ? undefined : `event ${event.description}`;
    const span = place('event', index, { ...event, time: event.start }, key);
    const above = homes[event.parent ?? -1];
    const depth = (above?.depth ?? 0) + 1;
    homes.push(above && depth > MAX_DEPTH ? above : { span, depth });
  });
  const keyOfQuery = queryKeys();
  profile.databaseQueries.forEach((query, index) =>
    place('database', index, query, keyOfQuery(query)),
  );
  profile.redisCommands.forEach((command, index) => {
    const key = command.error ? undefined : `redis ${command.line} ${commandShape(command)}`;
    place('redis', index, command, key);
  });
  // Tickwork's cache entries are mostly Redis commands, which have their bars already.
  if (!profile.tickwork) {
    profile.cacheQueries?.forEach((call, index) =>
      place('cache', index, call, `cache ${call.type}`),
    );
  }
  profile.httpRequests?.forEach((call, index) => place('http', index, call));
  profile.notifications?.forEach((message, index) => place('mail', index, message));
  profile.viewsData.forEach((view, index) =>
    place('views', index, { ...view, time: view.start }, `view ${view.data.name}`),
  );
  profile.eventLoopBlocks?.forEach((block, index) => place('block', index, block, 'block'));

  let gaps = 0;
  const notable = notableIn(end);
  const isRoutine = (span: Span): boolean =>
    span.kind === 'event' &&
    !span.children &&
    profile.timelineData[span.index]?.kind === 'middleware' &&
    span.end - span.start < notable;
  const arrange = (parent: Span): void => {
    if (!parent.children) return;
    parent.children.forEach(arrange);
    const busy = parent.children.map((span): Interval => [
      span.start - waitOf(span, profile),
      span.end,
    ]);
    const idle = gapsIn(parent, busy, notable).map(([from, to]): Span => ({
      kind: 'gap',
      index: gaps++,
      start: from,
      end: to,
    }));
    const inOrder = parent.children.concat(idle).sort((a, b) => a.start - b.start);
    // Body parsers and the like would otherwise fill a panel docked at the bottom.
    let run = 0;
    const keyOf = (span: Span): string | undefined => {
      if (isRoutine(span)) return `middleware ${run}`;
      run++;
      return span.repeatKey;
    };
    parent.children = foldRepeats(inOrder, keyOf, (first, members) => ({
      ...fold(first, members),
      kind: isRoutine(first) ? 'middleware' : first.kind,
    }));
  };
  arrange(root);
  return { roots: root.children ?? [], end };
}

/** The least duration that matters in a timeline of that length. */
export function notableIn(length: number): number {
  return Math.max(NOTABLE.ms, length * NOTABLE.share);
}

/** The time before a query's start that it spent waiting for a connection. */
export function waitOf({ kind, index }: Span, profile: Profile): number {
  return kind === 'database' ? (profile.databaseQueries[index]?.wait ?? 0) : 0;
}

function fold(first: Span, members: Span[]): Span {
  const end = members.reduce((latest, member) => Math.max(latest, member.end), 0);
  return { ...first, end, children: members, isFold: true };
}

function gapsIn(parent: Span, busy: Interval[], least: number): Interval[] {
  const gaps: Interval[] = [];
  let from = parent.start;
  for (const [start, end] of [...union(busy), [parent.end, parent.end] as const]) {
    const to = Math.min(start, parent.end);
    if (to - from >= least) gaps.push([from, to]);
    from = Math.max(from, end);
  }
  return gaps;
}

/** The most that ran at one moment. */
export function peakOverlap(spans: Span[]): number {
  // Instants are rounded, so one that starts as another ends may seem to start just before.
  const ends = Float64Array.from(spans, ({ end }) => end - 0.01).sort();
  let [peak, ended] = [1, 0];
  spans.forEach(({ start }, index) => {
    while (ended < index && (ends[ended] ?? 0) <= start) ended++;
    peak = Math.max(peak, index + 1 - ended);
  });
  return peak;
}
