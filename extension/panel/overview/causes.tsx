import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { causeOf } from '../../../profile/findings/cause.ts';
import type { Cause } from '../../../profile/overview/causes.ts';
import { DismissButton, toggleFinding } from '../detail/findings.tsx';
import { FileLink } from '../origins/file-link.tsx';
import { bringBack, isDismissed } from '../state/dismissed.ts';
import { choose } from '../state/links.ts';
import { refIn, type Subject } from '../state/overview.ts';
import { loadProfile } from '../state/profiles.ts';
import { openFinding, selected } from '../state/selection.ts';
import { counted, formatMs, formatNumber } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Icon } from '../ui/icon.tsx';
import { Empty } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { type PartProps, RouteNames } from './part.tsx';

const COLUMNS: Column<Cause>[] = [
  {
    title: 'Finding',
    class: 'widest',
    cell: ({ severity, title, advice, fixed }) => (
      <>
        {fixed ? <span class="tag good">fixed</span> : <Icon name={severity} />}
        <span class="clipped" title={`${title}\n\n${advice}`}>
          {title}
        </span>
      </>
    ),
    sortBy: ({ kind }) => kind,
  },
  {
    title: 'Line',
    cell: ({ file, line }) => <FileLink file={file} line={line} />,
    sortBy: ({ file }) => file ?? '',
  },
  { title: 'Routes', class: 'optional', cell: ({ routes }) => <RouteNames routes={routes} /> },
  {
    title: 'Profiles',
    width: 56,
    class: 'number',
    cell: ({ profiles }) => formatNumber(profiles),
    sortBy: ({ profiles }) => profiles,
  },
  {
    title: 'Wasted',
    width: 60,
    class: 'number',
    cell: ({ wastedMs }) => (wastedMs > 0 ? formatMs(wastedMs) : ''),
    sortBy: ({ wastedMs }) => wastedMs,
  },
  {
    title: 'Dismiss',
    header: <span class="unseen">Dismiss</span>,
    width: 24,
    class: 'action',
    cell: ({ cause }) =>
      isDismissed(cause) ? (
        <IconButton class="small" icon="undo" label="Bring back" onClick={() => bringBack(cause)} />
      ) : (
        <DismissButton cause={cause} />
      ),
  },
];

export function Causes({ overview: { findings }, of }: PartProps): JSX.Element {
  const [showsDismissed, setShowsDismissed] = useState(false);
  const dismissed = findings.filter(({ cause }) => isDismissed(cause));
  const listed = findings
    .filter(({ cause }) => !isDismissed(cause))
    .sort((a, b) => Number(a.fixed) - Number(b.fixed))
    .concat(showsDismissed ? dismissed : []);
  return (
    <>
      {listed.length === 0 ? (
        <Empty title="No findings" />
      ) : (
        <Table
          label="Findings by cause"
          columns={COLUMNS}
          items={listed}
          keyOf={({ cause, line }) => `${cause} ${line}`}
          rowClass={({ fixed, cause }) => (fixed || isDismissed(cause) ? 'subtle' : undefined)}
          onActivate={(cause) => void openWorst(cause, of)}
        />
      )}
      {dismissed.length > 0 && (
        <div class="footer">
          <button class="link" onClick={() => setShowsDismissed(!showsDismissed)}>
            {showsDismissed ? 'Hide' : 'Show'} {counted(dismissed.length, 'dismissed finding')}
          </button>
        </div>
      )}
    </>
  );
}

async function openWorst({ worst, cause, line }: Cause, of: Subject): Promise<void> {
  const ref = refIn(of, worst);
  choose(ref);
  // The selection explains a failure to load.
  const { profile } = (await loadProfile(ref).catch(() => undefined)) ?? {};
  const same = profile?.findings?.filter((finding) => causeOf(finding, profile) === cause);
  const finding = same?.find((one) => one.line === line) ?? same?.[0];
  if (!finding || selected.peek()?.key !== ref.key) return;
  openFinding.value = undefined;
  toggleFinding(finding);
}
