import type { JSX } from 'preact';
import { labelOf } from '../../../profile/overview/digest.ts';
import type { RouteFigures } from '../../../profile/overview/overview.ts';
import { ColdTag } from '../list/status.tsx';
import { choose } from '../state/links.ts';
import { refIn } from '../state/overview.ts';
import { counted, formatMs, formatNumber } from '../text/units.ts';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import type { PartProps } from './part.tsx';

const PLOT = { width: 90, height: 15, widestBar: 6 };

function figure(
  title: string,
  field: 'count' | 'medianMs' | 'p95Ms' | 'queriesPerRequest',
  format: (value: number) => string,
  classes = '',
): Column<RouteFigures> {
  return {
    title,
    width: 58,
    class: `number ${classes}`,
    cell: (route) => format(route[field]),
    sortBy: (route) => route[field],
  };
}

const COLUMNS: Column<RouteFigures>[] = [
  {
    title: 'Route',
    cell: (route) => (
      <>
        <span class="clipped" title={labelOf(route)}>
          {labelOf(route)}
        </span>
        {route.cold && <ColdTag />}
      </>
    ),
    sortBy: ({ route }) => route,
  },
  { ...figure('Count', 'count', formatNumber), width: 48 },
  figure('Median', 'medianMs', formatMs),
  figure('95%', 'p95Ms', formatMs, 'optional'),
  figure('Queries', 'queriesPerRequest', (mean) => formatNumber(Math.round(mean * 10) / 10)),
  {
    title: 'Errors',
    width: 48,
    class: 'number',
    cell: ({ errors }) => errors > 0 && <span class="failed">{formatNumber(errors)}</span>,
    sortBy: ({ errors }) => errors,
  },
  { title: 'Over time', width: PLOT.width + 11, cell: (route) => <Plot {...route} /> },
];

const PROJECTED: Column<RouteFigures> = {
  title: 'Projected',
  width: 66,
  class: 'number',
  cell: ({ projection }) =>
    projection && (
      <span title={`${counted(projection.roundTrips, 'round trip')} in sequence`}>
        {formatMs(projection.durationMs)}
      </span>
    ),
  sortBy: ({ projection }) => projection?.durationMs ?? 0,
};
const WITH_PROJECTED = COLUMNS.toSpliced(3, 0, PROJECTED);

export function Routes({ overview, of }: PartProps): JSX.Element {
  return (
    <Table<RouteFigures>
      label="Routes by total time"
      columns={overview.routes[0]?.projection ? WITH_PROJECTED : COLUMNS}
      items={overview.routes}
      keyOf={labelOf}
      onActivate={({ newest }) => choose(refIn(of, newest))}
    />
  );
}

/** The scale ends at the 95th percentile, or one cold start would flatten all the rest. */
function Plot({ durations, p95Ms }: RouteFigures): JSX.Element {
  const { width, height, widestBar } = PLOT;
  const step = Math.min(widestBar, width / durations.length);
  const bars = durations.map((ms, at) => {
    const length = Math.max(1, Math.min(1, ms / (p95Ms || 1)) * height);
    return `M${((at + 0.5) * step).toFixed(1)} ${height}v-${length.toFixed(1)}`;
  });
  const [first = 0, last = 0] = [durations[0], durations.at(-1)];
  const label = `The last ${durations.length}: from ${formatMs(first)} to ${formatMs(last)}`;
  return (
    <svg class="plot" width={width} height={height} role="img" aria-label={label}>
      <title>{label}</title>
      <path d={bars.join('')} stroke-width={step > 3 ? step - 1 : step} />
    </svg>
  );
}
