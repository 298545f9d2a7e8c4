import type { JSX } from 'preact';
import type { QueueJob } from '../../../profile/profile.ts';
import { LinkedProfile } from '../origins/linked-profile.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { isEmpty, preview } from '../values/describe.ts';
import { present, Properties } from '../values/properties.tsx';
import { Entries, EntryDetails, type Item, originColumn, textColumn } from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

export const queue: Tab = { id: 'queue', title: 'Queue', ...showing('queueJobs'), View: QueueView };

function QueueView(tab: TabProps): JSX.Element {
  const { loaded } = tab;
  const job: Column<Item<QueueJob>> = {
    title: 'Job',
    cell: ({ entry: { name, id } }) => (
      <>
        <span class="clipped grow">{name}</span>
        {id && <LinkedProfile link={{ id, url: null, path: null }} from={loaded} isJob />}
      </>
    ),
    sortBy: ({ entry }) => entry.name,
  };
  return (
    <Entries<QueueJob>
      tab={tab}
      label="jobs"
      entries={loaded.profile.queueJobs ?? []}
      columns={[
        job,
        textColumn<QueueJob>('Queue', (entry) => entry.queue, { width: 100 }),
        textColumn<QueueJob>('Data', ({ data }) => (isEmpty(data) ? '' : preview(data)), {
          class: 'code optional',
        }),
        originColumn(),
      ]}
      textOf={(entry) => `${entry.name} ${entry.queue} ${preview(entry.data)}`}
      details={(item) => (
        <EntryDetails loaded={loaded} list="queueJobs" item={item}>
          <Properties
            value={present({ Data: item.entry.data, Connection: item.entry.connection })}
          />
        </EntryDetails>
      )}
    />
  );
}
