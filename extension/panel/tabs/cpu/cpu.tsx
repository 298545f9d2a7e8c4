import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { FileLink } from '../../origins/file-link.tsx';
import { counted, formatMs } from '../../text/units.ts';
import { download } from '../../ui/download.ts';
import { Empty, Notice } from '../../ui/messages.tsx';
import type { Column } from '../../ui/table/columns.tsx';
import { Table } from '../../ui/table/table.tsx';
import type { Tab, TabProps } from '../tab.ts';
import { type Call, callTree, functionsOf } from './call-tree.ts';
import { FlameGraph } from './flame-graph.tsx';

export const cpu: Tab = {
  id: 'cpu',
  title: 'CPU',
  fields: ['cpu'],
  has: (profile) => Boolean(profile.cpu),
  View: CpuView,
};

const COLUMNS: Column<Call>[] = [
  {
    title: 'Function',
    cell: ({ name, isUser }) => (
      <>
        <span class={`swatch ${isUser ? 'user' : 'library'}`} />
        <span class="clipped">{name}</span>
      </>
    ),
    sortBy: ({ name }) => name,
  },
  {
    title: 'Itself',
    width: 64,
    class: 'number',
    cell: ({ self }) => formatMs(self),
    sortBy: ({ self }) => self,
  },
  {
    title: 'In all',
    width: 64,
    class: 'number',
    cell: ({ total }) => formatMs(total),
    sortBy: ({ total }) => total,
  },
  {
    title: 'Origin',
    width: 150,
    class: 'origin',
    cell: ({ file, line }) => <FileLink file={file} line={line} />,
  },
];

function CpuView({ loaded: { profile } }: TabProps): JSX.Element {
  const { profile: samples, concurrent = 0 } = profile.cpu ?? {};
  const [isList, setList] = useState(false);
  const root = useMemo(() => samples && callTree(samples), [samples]);
  const functions = useMemo(() => (root && isList ? functionsOf(root) : []), [root, isList]);
  if (!root?.total) {
    return (
      <Empty title="No samples">
        <p>The request used too little CPU for the profiler to catch it at work.</p>
      </Empty>
    );
  }

  return (
    <>
      <div class="toolbar">
        <button class="button" aria-pressed={!isList} onClick={() => setList(false)}>
          Flame graph
        </button>
        <button class="button" aria-pressed={isList} onClick={() => setList(true)}>
          Functions
        </button>
        <span class="share">
          <span class="swatch user" /> Your code
        </span>
        <span class="totals">{formatMs(root.total)} of CPU</span>
        <button
          class="button"
          onClick={() => download(`tickwork-${profile.id}.cpuprofile`, JSON.stringify(samples))}
        >
          Save .cpuprofile
        </button>
      </div>
      {concurrent > 0 && (
        <Notice severity="warning">
          {counted(concurrent, 'other request')} ran at the same time. The samples include that
          work.
        </Notice>
      )}
      {isList ? (
        <Table label="Functions" columns={COLUMNS} items={functions} keyOf={({ id }) => id} />
      ) : (
        <FlameGraph root={root} />
      )}
    </>
  );
}
