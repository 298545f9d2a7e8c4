import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Interval } from '../../../../profile/timeline/intervals.ts';
import type { Profile } from '../../../../profile/profile.ts';
import { waitOf } from '../../../../profile/timeline/folded.ts';
import type { Span } from '../../../../profile/timeline/spans.ts';
import { formatMs } from '../../text/units.ts';
import { isNarrow } from '../../ui/viewport.ts';
import { callFailed } from '../http.tsx';
import { percentAt, type Range, ticksOf } from './range.ts';

/** Bars of a fold that are nearer than this, in percent of the view, are drawn as one. */
const RESOLUTION = 0.3;
const LANES = 4;

const ticksIn = (range: Range): ReturnType<typeof ticksOf> =>
  ticksOf(range, isNarrow.value ? 4 : 7);

export function Axis({ range }: { range: Range }): JSX.Element {
  return (
    <div class="track axis">
      {ticksIn(range).map(({ time, label }) => (
        <span class="tick" style={{ left: `${percentAt(time, range)}%` }}>
          {percentAt(time, range) < 88 && label}
        </span>
      ))}
    </div>
  );
}

interface TrackProps {
  span: Span;
  range: Range;
  profile: Profile;
}

export function Track({ span, range, profile }: TrackProps): JSX.Element {
  const kind = kindOf(span, profile);
  const wait = span.isFold ? 0 : waitOf(span, profile);
  const waited = wait ? `, after ${formatMs(wait)} waiting for a connection` : '';
  const sent = percentAt(profile.responseDuration, range);
  const llm = span.kind === 'http' ? profile.httpRequests?.[span.index]?.llm : undefined;
  const firstToken = percentAt(span.start + (llm?.firstTokenMs ?? NaN), range);

  return (
    <div class="track" title={`${formatMs(span.start)} to ${formatMs(span.end)}${waited}`}>
      {ticksIn(range).map(({ time }) => (
        <span class="tick" style={{ left: `${percentAt(time, range)}%` }} />
      ))}
      {sent >= 0 && sent < 99 && (
        <span class="tick sent" title="The response ended" style={{ left: `${sent}%` }} />
      )}
      {wait > 0 && (
        <Bar kind="kind-wait thin" interval={[span.start - wait, span.start]} range={range} />
      )}
      {span.isFold ? (
        <Repeats kind={kind} spans={span.children ?? []} range={range} />
      ) : (
        <Bar kind={kind} interval={[span.start, span.end]} range={range} />
      )}
      {firstToken >= 0 && firstToken <= 100 && (
        <span
          class="first-token"
          title={`First token after ${formatMs(llm?.firstTokenMs ?? 0)}`}
          style={{ left: `${firstToken}%` }}
        />
      )}
    </div>
  );
}

/** The part in view, in percent. */
function extentOf([start, end]: Interval, range: Range): { left: number; width: number } {
  const left = Math.max(0, percentAt(start, range));
  return { left, width: Math.min(100, percentAt(end, range)) - left };
}

function Bar(props: { kind: string; interval: Interval; range: Range }): JSX.Element | null {
  const { left, width } = extentOf(props.interval, props.range);
  if (width < 0) return null;
  return <span class={`bar ${props.kind}`} style={{ left: `${left}%`, width: `${width}%` }} />;
}

/** One path a lane, since an element a bar takes long to lay out. */
function Repeats(props: { kind: string; spans: Span[]; range: Range }): JSX.Element {
  const { kind, spans, range } = props;
  const paths = useMemo(() => pathsOf(lanesOf(spans, range), range), [spans, range.from, range.to]);
  return (
    <svg
      class={`lanes ${kind}`}
      viewBox="0 0 1000 12"
      preserveAspectRatio="none"
      aria-hidden="true"
    >
      {paths.map((path) => (
        <path d={path} />
      ))}
    </svg>
  );
}

function pathsOf(lanes: Interval[][], range: Range): string[] {
  const height = 12 / lanes.length;
  const outline = (bar: Interval, lane: number): string => {
    const { left, width } = extentOf(bar, range);
    const across = Math.round(Math.max(width, RESOLUTION) * 10);
    return `M${Math.round(left * 10)} ${lane * height}h${across}v${height - 1}h${-across}z`;
  };
  return lanes.map((bars, lane) => bars.map((bar) => outline(bar, lane)).join(''));
}

/** Repeats that ran at the same time lie above one another. */
function lanesOf(spans: Span[], { from, to }: Range): [number, number][][] {
  const near = ((to - from) * RESOLUTION) / 100;
  const lanes: [number, number][][] = [];
  for (const { start, end } of spans) {
    if (end < from || start > to) continue;
    let lane = lanes.find((bars) => (bars.at(-1)?.[1] ?? 0) <= start + 0.01);
    if (!lane && lanes.length < LANES) lanes.push((lane = []));
    lane ??= lanes[LANES - 1] ?? [];
    const last = lane.at(-1);
    if (last && (start < last[1] - 0.01 || end - last[0] < near)) last[1] = Math.max(last[1], end);
    else lane.push([start, end]);
  }
  return lanes;
}

function kindOf({ kind, index }: Span, profile: Profile): string {
  const call = kind === 'http' && profile.httpRequests?.[index];
  const hasFailed =
    (kind === 'database' && profile.databaseQueries[index]?.error) ||
    (kind === 'redis' && profile.redisCommands[index]?.error) ||
    (call && callFailed(call));
  if (hasFailed) return 'kind-block';
  if (kind !== 'event') return kind === 'database' ? 'kind-db' : `kind-${kind}`;
  const event = profile.timelineData[index];
  if (event?.kind === 'sync') return 'kind-block';
  if (event?.kind === 'socket') return 'kind-wait';
  const isFramework = event?.kind === 'middleware' || event?.kind === 'handler';
  return `${isFramework ? 'kind-app' : 'kind-event'} ${event?.pending ? 'unfinished' : ''}`;
}
