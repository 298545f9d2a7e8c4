import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { causesOf } from '../../../profile/findings/causes.ts';
import { isHint } from '../../../profile/findings/kinds.ts';
import { type Cause, unprovenText } from '../../../profile/overview/causes.ts';
import { adviceOf } from '../../../profile/words.ts';
import { DismissButton, toggleFinding } from '../detail/findings.tsx';
import { FileLink } from '../origins/file-link.tsx';
import { bringBack, isDismissed } from '../state/dismissed.ts';
import { choose } from '../state/links.ts';
import { refIn, type Subject } from '../state/overview.ts';
import { loadProfile } from '../state/profiles.ts';
import { openFinding, selected, showTab } from '../state/selection.ts';
import { counted, formatMs, formatNumber } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { copy } from '../ui/clipboard.ts';
import { Icon } from '../ui/icon.tsx';
import { Empty } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { type PartProps, RouteNames } from './part.tsx';

/** A cause, or a line beneath it: why it is not fixed, or a statement of its loop. */
interface Item extends Cause {
  loop?: { isOpen: boolean; toggle(): void };
  beneath?: {
    key: number;
    text: string;
    isCode: boolean;
    isIndex?: boolean;
    file: string | null;
    line: number | null;
  };
}

/** A column that only a cause has something in. */
function ofCause(column: Column<Cause>): Column<Item> {
  return { ...column, cell: (item) => !item.beneath && column.cell(item) };
}

const COLUMNS: Column<Item>[] = [
  {
    title: 'Finding',
    class: 'widest',
    cell: (item) => <Title {...item} />,
    sortBy: ({ kind }) => kind,
  },
  {
    title: 'Line',
    cell: (item) => {
      const { file, line } = item.beneath ?? item;
      return <FileLink file={file} line={line} />;
    },
    sortBy: ({ file }) => file ?? '',
  },
  ofCause({
    title: 'Routes',
    class: 'optional',
    cell: ({ routes }) => <RouteNames routes={routes} />,
  }),
  ofCause({
    title: 'Profiles',
    width: 56,
    class: 'number',
    cell: ({ profiles }) => formatNumber(profiles),
    sortBy: ({ profiles }) => profiles,
  }),
  ofCause({
    title: 'Wasted',
    width: 60,
    class: 'number',
    cell: ({ wastedMs }) => (wastedMs > 0 ? formatMs(wastedMs) : ''),
    sortBy: ({ wastedMs }) => wastedMs,
  }),
  ofCause({
    title: 'Trips',
    header: <span title="The round trips in sequence that a fix saves">Trips</span>,
    width: 44,
    class: 'number optional',
    cell: ({ wastedRoundTrips: trips }) => (trips ? formatNumber(trips) : ''),
    sortBy: ({ wastedRoundTrips = 0 }) => wastedRoundTrips,
  }),
  ofCause({
    title: 'Dismiss',
    header: <span class="unseen">Dismiss</span>,
    width: 24,
    class: 'action',
    cell: ({ cause, reason }) =>
      isDismissed(cause) ? (
        <IconButton class="small" icon="undo" label="Bring back" onClick={() => bringBack(cause)} />
      ) : (
        reason === undefined && <DismissButton cause={cause} />
      ),
  }),
];

export function Causes({ overview: { findings, silenced = [] }, of }: PartProps): JSX.Element {
  const [unfolded, setUnfolded] = useState<string[]>([]);
  const wanted = findings.filter(({ cause }) => !isDismissed(cause));
  const folds = [
    { noun: 'hint', causes: wanted.filter((one) => isHint(one) && !one.fixed) },
    { noun: 'dismissed finding', causes: findings.filter(({ cause }) => isDismissed(cause)) },
    { noun: 'silenced finding', causes: silenced },
  ].filter(({ causes }) => causes.length > 0);
  const listed = wanted
    .filter((one) => !isHint(one))
    .sort((a, b) => Number(a.fixed) - Number(b.fixed))
    .concat(folds.flatMap(({ noun, causes }) => (unfolded.includes(noun) ? causes : [])));
  const toggle = (name: string): void =>
    setUnfolded(
      unfolded.includes(name) ? unfolded.filter((one) => one !== name) : [...unfolded, name],
    );

  return (
    <>
      {listed.length === 0 ? (
        <Empty title="No findings" />
      ) : (
        <Table<Item>
          label="Findings by cause"
          columns={COLUMNS}
          items={listed.flatMap((cause) =>
            withLinesBeneath(cause, unfolded.includes(cause.cause), toggle),
          )}
          keyOf={({ cause, line, beneath }) => `${cause} ${line} ${beneath?.key}`}
          rowClass={({ fixed, cause, reason }) =>
            fixed || isDismissed(cause) || reason !== undefined ? 'subtle' : undefined
          }
          onActivate={(cause) => void openWorst(cause, of)}
        />
      )}
      {folds.length > 0 && (
        <div class="footer">
          {folds.map(({ noun, causes }) => (
            <button class="link" onClick={() => toggle(noun)}>
              {unfolded.includes(noun) ? 'Hide' : 'Show'} {counted(causes.length, noun)}
            </button>
          ))}
        </div>
      )}
    </>
  );
}

function withLinesBeneath(cause: Cause, isOpen: boolean, toggle: (name: string) => void): Item[] {
  const { statements, unproven, reason, suggestedIndex, fixed } = cause;
  const silence = reason !== undefined && `Silenced: ${reason || 'no reason is given'}`;
  const remark = unproven ? unprovenText(unproven) : silence;
  const beneath = [
    ...(remark ? [{ text: remark, file: null, line: null, isCode: false }] : []),
    ...(suggestedIndex && !fixed && !silence
      ? [{ text: suggestedIndex, file: null, line: null, isCode: true, isIndex: true }]
      : []),
    ...(isOpen ? (statements ?? []) : []).map(({ title, file, line }) => ({
      text: title,
      file,
      line,
      isCode: true,
    })),
  ];
  const loop = statements && { isOpen, toggle: () => toggle(cause.cause) };
  return [
    { ...cause, loop },
    ...beneath.map((one, key) => ({ ...cause, beneath: { ...one, key } })),
  ];
}

function Title(item: Item): JSX.Element {
  const { severity, title, fixed, statements, loop, beneath } = item;
  if (beneath?.isIndex) {
    return (
      <>
        <code class="clipped beneath index" title={beneath.text}>
          {beneath.text}
        </code>
        <button class="link" aria-label="Copy the index" onClick={() => copy(beneath.text)}>
          Copy
        </button>
      </>
    );
  }
  if (beneath) {
    return (
      <span class="clipped beneath" title={beneath.text}>
        {beneath.isCode ? <code>{beneath.text}</code> : <em>{beneath.text}</em>}
      </span>
    );
  }
  return (
    <>
      {fixed ? <span class="tag good">fixed</span> : <Icon name={severity} />}
      <span class="clipped" title={`${title}\n\n${adviceOf(item)}`}>
        {title}
      </span>
      {loop && (
        <button
          class="link"
          aria-label={`${loop.isOpen ? 'Hide' : 'Show'} ${counted(statements?.length ?? 0, 'statement')}`}
          aria-expanded={loop.isOpen}
          onClick={loop.toggle}
        >
          {loop.isOpen ? 'Hide' : 'Show'}
        </button>
      )}
    </>
  );
}

async function openWorst({ worst, cause, kind, line }: Cause, of: Subject): Promise<void> {
  const ref = refIn(of, worst);
  choose(ref);
  if (kind === 'missing-index' || kind === 'unbounded-read') return showTab('database');
  // The selection explains a failure to load.
  const { profile } = (await loadProfile(ref).catch(() => undefined)) ?? {};
  const found = profile ? causesOf(profile) : [];
  // An edit since that profile may have given the cause another key.
  const same = found.filter((one) => one.cause === cause);
  const finding =
    same.find((one) => one.line === line) ?? same[0] ?? found.find((one) => one.kind === kind);
  if (!finding || selected.peek()?.key !== ref.key) return;
  openFinding.value = undefined;
  toggleFinding(finding);
}
