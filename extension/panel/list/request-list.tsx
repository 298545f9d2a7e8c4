import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { readableUrl } from '../../../profile/http/readable-url.ts';
import type { Finding } from '../../../profile/profile.ts';
import { countFindings, isDismissed } from '../state/dismissed.ts';
import { choose } from '../state/links.ts';
import { filterText, visibleRows } from '../state/list.ts';
import type { Row } from '../state/rows.ts';
import { found } from '../state/search.ts';
import { selected, showTab } from '../state/selection.ts';
import { isShowingOverview } from '../state/settings.ts';
import { TAB_OF_LIST } from '../tabs/tab.ts';
import { counted, formatClock, formatMs, formatNumber } from '../text/units.ts';
import { Icon } from '../ui/icon.tsx';
import type { Column, ColumnSort } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { ListFooter } from './list-footer.tsx';
import { NoMatch } from './no-match.tsx';
import { hasFailed, methodText, Status } from './status.tsx';

const COLUMNS: Column<Row>[] = [
  {
    title: 'Method',
    width: 56,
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
    width: 40,
    class: 'number',
    cell: ({ summary }) => (summary.queries ? formatNumber(summary.queries) : ''),
    sortBy: ({ summary }) => summary.queries,
  },
  {
    title: 'Started',
    width: 64,
    class: 'number clock',
    cell: ({ summary }) => formatClock(summary.time),
    sortBy: ({ summary }) => summary.time,
  },
];

const WITH_MATCH: Column<Row>[] = [
  ...COLUMNS,
  { title: 'Match', class: 'below', cell: (row) => <Matched row={row} /> },
];

/** It outlasts the table, which a filter with no matches takes off the screen. */
const sorting = signal<ColumnSort>();

export function RequestList(): JSX.Element {
  const isFilteredOut = visibleRows.value.length === 0 && filterText.value.trim() !== '';
  const hasMatches = [...found.value.values()].some(({ summary }) => summary.match);
  return (
    <section class="fill request-list" aria-label="Request list">
      {isFilteredOut ? (
        <NoMatch />
      ) : (
        <Table<Row>
          label="Requests"
          columns={hasMatches ? WITH_MATCH : COLUMNS}
          sorting={sorting}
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

/** What the filter has found inside the profile. It leads to that entry. */
function Matched({ row }: { row: Row }): JSX.Element | null {
  const match = found.value.get(row.key)?.summary.match;
  if (!match) return null;
  const [before, text, after] = match.parts;
  const open = (): void => {
    choose(row);
    showTab(TAB_OF_LIST[match.list], { index: match.index });
  };
  return (
    <button class="match code" tabIndex={-1} title={match.parts.join('')} onClick={open}>
      {match.key}: {before}
      <mark>{text}</mark>
      {after}
    </button>
  );
}

function Name({ row: { summary, server, imported, isMissing } }: { row: Row }): JSX.Element {
  const { errors } = summary;
  // A thrown error is in the log too, and counts once.
  const thrown = summary.causes?.filter(
    ({ kind, cause }) => kind === 'thrown-error' && !isDismissed(cause),
  );
  const grave = countFindings(summary, 'error') - (thrown?.length ?? 0);
  const name = readableUrl(summary.name);
  return (
    <>
      <span class="clipped grow" title={(server?.origin ?? '') + name}>
        {name}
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
