import type { JSX } from 'preact';
import type { StatementFigures } from '../../../profile/overview/overview.ts';
import { FileLink } from '../origins/file-link.tsx';
import { choose } from '../state/links.ts';
import { refIn } from '../state/overview.ts';
import { showTab } from '../state/selection.ts';
import { Sql } from '../tabs/database/sql.tsx';
import { baseName } from '../text/editor-link.ts';
import { formatMs, formatNumber } from '../text/units.ts';
import { Empty } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { type PartProps, RouteNames } from './part.tsx';

const COLUMNS: Column<StatementFigures>[] = [
  {
    title: 'Statement',
    class: 'widest',
    cell: ({ shape }) => (
      <span class="clipped" title={shape}>
        <Sql text={shape} brief />
      </span>
    ),
    sortBy: ({ shape }) => shape,
  },
  {
    title: 'Lines',
    cell: ({ lines: [first, ...more] }) => (
      <>
        {first && <FileLink {...first} />}
        {more.length > 0 && (
          <span
            class="tag"
            title={more.map(({ file, line }) => `${baseName(file)}:${line}`).join('\n')}
          >
            +{more.length}
          </span>
        )}
      </>
    ),
  },
  { title: 'Routes', class: 'optional', cell: ({ routes }) => <RouteNames routes={routes} /> },
  {
    title: 'Calls',
    width: 52,
    class: 'number',
    cell: ({ calls }) => formatNumber(calls),
    sortBy: ({ calls }) => calls,
  },
  {
    title: 'Total',
    width: 60,
    class: 'number',
    cell: ({ totalMs }) => formatMs(totalMs),
    sortBy: ({ totalMs }) => totalMs,
  },
];

export function Statements({ overview: { queries }, of }: PartProps): JSX.Element {
  if (queries.length === 0) return <Empty title="No queries were recorded" />;
  return (
    <Table
      label="Statements by total time"
      columns={COLUMNS}
      items={queries}
      keyOf={({ shape }) => shape}
      onActivate={({ worst }) => {
        choose(refIn(of, worst));
        showTab('database');
      }}
    />
  );
}
