import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Value } from '../../../../profile/value.ts';
import { keyOfSpan, notableIn, spansOf } from '../../../../profile/timeline/folded.ts';
import type { Span } from '../../../../profile/timeline/spans.ts';
import { showTab } from '../../state/selection.ts';
import { formatMs } from '../../text/units.ts';
import { IconButton } from '../../ui/buttons.tsx';
import type { Column } from '../../ui/table/columns.tsx';
import { Table } from '../../ui/table/table.tsx';
import { isShort } from '../../ui/viewport.ts';
import { isEmpty } from '../../values/describe.ts';
import { Properties } from '../../values/properties.tsx';
import type { Tab, TabProps } from '../tab.ts';
import { Axis, Track } from './bars.tsx';
import { SpanName } from './span-name.tsx';
import { type RangeControls, useRange } from './use-range.ts';

const WITHOUT_TAB = new Set(['event', 'block', 'gap']);
const SHORTEST_MS = 0.1;

export const timeline: Tab = {
  id: 'timeline',
  title: 'Timeline',
  fields: ['timelineData', 'eventLoopBlocks'],
  has: (profile) =>
    [
      profile.timelineData,
      profile.databaseQueries,
      profile.redisCommands,
      profile.httpRequests,
      profile.notifications,
      profile.viewsData,
      profile.eventLoopBlocks,
    ].some((list) => list?.length),
  View: TimelineView,
};

function TimelineView({ loaded, reveal }: TabProps): JSX.Element {
  const { profile } = loaded;
  const { roots, end } = useMemo(() => spansOf(profile), [profile]);
  const controls = useRange(Math.max(end, SHORTEST_MS));
  const { range } = controls;
  // With room for a few rows only, they go to where the time went.
  const leastOpen = isShort.peek() ? notableIn(end) : 0;
  const dataOf = ({ kind, index }: Span): Value =>
    kind === 'event' ? (profile.timelineData[index]?.data ?? null) : null;

  const columns: Column<Span>[] = [
    {
      title: 'Name',
      header: <NameHeader {...controls} />,
      cell: (span) => <SpanName span={span} loaded={loaded} />,
    },
    {
      title: 'Time',
      width: 64,
      class: 'number',
      cell: (span) => formatMs(span.duration),
      sortBy: (span) => span.duration,
    },
    {
      title: 'Waterfall',
      class: 'waterfall',
      header: <Axis range={range} />,
      cell: (span) => <Track span={span} range={range} profile={profile} />,
    },
  ];

  return (
    <div class={`fill timeline ${controls.isZoomed ? 'zoomed' : ''}`} {...controls.handlers}>
      <Table
        label="Timeline"
        columns={columns}
        items={roots}
        keyOf={keyOfSpan}
        childrenOf={(span) => span.children}
        startsOpen={(span) => Boolean(span.children) && !span.isFold && span.duration >= leastOpen}
        hasDetails={(span) => !isEmpty(dataOf(span))}
        details={(span) => <Properties value={dataOf(span)} />}
        onActivate={({ kind, index }) => WITHOUT_TAB.has(kind) || showTab(kind, { index })}
        reveal={reveal === undefined ? undefined : `event ${reveal}`}
      />
    </div>
  );
}

function NameHeader({ zoomIn, zoomOut, reset, isZoomed }: RangeControls): JSX.Element {
  return (
    <>
      <span class="grow">Name</span>
      <IconButton icon="zoomIn" label="Zoom in (W, or Ctrl and the wheel)" onClick={zoomIn} />
      <IconButton icon="zoomOut" label="Zoom out (S)" disabled={!isZoomed} onClick={zoomOut} />
      <IconButton icon="fit" label="Show the whole request" disabled={!isZoomed} onClick={reset} />
    </>
  );
}
