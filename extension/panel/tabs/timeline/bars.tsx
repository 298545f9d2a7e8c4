import type { JSX } from 'preact';
import type { Profile } from '../../../../profile/profile.ts';
import { formatMs } from '../../text/units.ts';
import { isNarrow } from '../../ui/viewport.ts';
import { callFailed } from '../http.tsx';
import { percentAt, type Range, ticksOf } from './range.ts';
import { type Span, waitOf } from './spans.ts';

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

export function Track({
  span,
  range,
  profile,
}: {
  span: Span;
  range: Range;
  profile: Profile;
}): JSX.Element {
  const kind = kindOf(span, profile);
  const wait = span.isFold ? 0 : waitOf(span, profile);
  const place = (start: number, end: number): { left: string; width: string } | undefined => {
    const [left, right] = [percentAt(start, range), percentAt(end, range)];
    if (right < 0 || left > 100) return undefined;
    return { left: `${Math.max(0, left)}%`, width: `${Math.min(100, right) - Math.max(0, left)}%` };
  };
  const bar = (
    start: number,
    end: number,
    classes: string,
    more?: object,
  ): JSX.Element | undefined => {
    const style = place(start, end);
    return style && <span class={`bar ${classes}`} style={{ ...style, ...more }} />;
  };
  const waited = wait ? `, after ${formatMs(wait)} waiting for a connection` : '';
  const sent = percentAt(profile.responseDuration, range);

  return (
    <div class="track" title={`${formatMs(span.start)} to ${formatMs(span.end)}${waited}`}>
      {ticksIn(range).map(({ time }) => (
        <span class="tick" style={{ left: `${percentAt(time, range)}%` }} />
      ))}
      {sent >= 0 && sent < 99 && (
        <span class="tick sent" title="The response ended" style={{ left: `${sent}%` }} />
      )}
      {wait > 0 && bar(span.start - wait, span.start, 'kind-wait thin')}
      {span.isFold
        ? lanesOf(span.children ?? [], range).flatMap((lane, at, { length }) =>
            lane.map(([start, end]) =>
              bar(start, end, kind, {
                top: `${5 + (at * 12) / length}px`,
                height: `${12 / length - 1}px`,
              }),
            ),
          )
        : bar(span.start, span.end, kind)}
    </div>
  );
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
  const isFramework = event?.kind === 'middleware' || event?.kind === 'handler';
  return `${isFramework ? 'kind-app' : 'kind-event'} ${event?.pending ? 'unfinished' : ''}`;
}
