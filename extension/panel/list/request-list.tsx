import type { JSX } from 'preact';
import { filterProblem } from '../../../profile/filters/filter.ts';
import type { Finding } from '../../../profile/profile.ts';
import { countFindings } from '../state/dismissed.ts';
import { choose } from '../state/links.ts';
import { filterText, visibleRows } from '../state/list.ts';
import { type Row, rows } from '../state/rows.ts';
import { selected } from '../state/selection.ts';
import { isShowingOverview } from '../state/settings.ts';
import { counted, formatClock, formatMs, formatNumber } from '../text/units.ts';
import { Icon } from '../ui/icon.tsx';
import { Empty } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { ListFooter } from './list-footer.tsx';
import { hasFailed, methodText, Status } from './status.tsx';

const COLUMNS: Column<Row>[] = [
  {
    title: 'Method',
    width: 58,
    cell: ({ summary }) => methodText(summary),
    sortBy: ({ summary }) => methodText(summary),
  },
  { title: 'Name', cell: (row) => <Name row={row} />, sortBy: ({ summary }) => summary.name },
  {
    title: 'Status',
    width: 62,
    cell: ({ summary }) => <Status summary={summary} />,
    sortBy: ({ summary }) => summary.status ?? -1,
  },
  {
    title: 'Time',
    width: 58,
    class: 'number',
    cell: ({ summary }) => (summary.pending ? '' : formatMs(summary.duration)),
    sortBy: ({ summary }) => summary.duration,
  },
  {
    title: 'SQL',
    width: 44,
    class: 'number',
    cell: ({ summary }) => (summary.queries ? formatNumber(summary.queries) : ''),
    sortBy: ({ summary }) => summary.queries,
  },
  {
    title: 'Started',
    width: 64,
    class: 'number optional',
    cell: ({ summary }) => formatClock(summary.time),
    sortBy: ({ summary }) => summary.time,
  },
];

export function RequestList(): JSX.Element {
  const isFilteredOut = visibleRows.value.length === 0 && rows.value.length > 0;
  return (
    <section class="fill request-list" aria-label="Request list">
      {isFilteredOut ? (
        <Empty title="No request matches the filter">
          <p>{filterProblem(filterText.value)}</p>
          <button class="button" onClick={() => (filterText.value = '')}>
            Clear the filter
          </button>
        </Empty>
      ) : (
        <Table<Row>
          label="Requests"
          columns={COLUMNS}
          items={visibleRows.value}
          keyOf={(row) => row.key}
          rowClass={({ summary }) => (hasFailed(summary) ? 'failed' : undefined)}
          selection={{
            key: isShowingOverview.value ? undefined : selected.value?.key,
            select: choose,
          }}
          follow
        />
      )}
      <ListFooter />
    </section>
  );
}

function Name({ row: { summary, server, imported, isMissing } }: { row: Row }): JSX.Element {
  const { errors } = summary;
  const grave = countFindings(summary, 'error');
  return (
    <>
      <span class="clipped grow" title={(server?.origin ?? '') + summary.name}>
        {summary.name}
        {summary.operation && <span class="subtle"> {summary.operation}</span>}
      </span>
      {imported && <span class="tag">file</span>}
      {isMissing && <span class="tag">not kept</span>}
      {summary.replayOf && <span class="tag">replay</span>}
      <Badge severity="error" count={errors + grave} title={errorsOf(errors, grave)} />
      <Badge severity="warning" count={countFindings(summary, 'warning')} />
    </>
  );
}

function errorsOf(errors: number, findings: number): string {
  const parts = [
    errors && counted(errors, 'logged error'),
    findings && counted(findings, 'finding'),
  ];
  return parts.filter(Boolean).join(', ');
}

interface BadgeProps {
  severity: Finding['severity'];
  count: number;
  title?: string;
}

function Badge({ severity, count, title }: BadgeProps): JSX.Element | null {
  if (!count) return null;
  const label = title ?? counted(count, 'finding');
  return (
    <span class="badge" role="img" aria-label={label} title={label}>
      <Icon name={severity} />
      {count}
    </span>
  );
}
