import type { FiredEvent } from '../../../profile/profile.ts';
import { present, Properties } from '../values/properties.tsx';
import { Entries, EntryDetails, originColumn, textColumn } from './entries.tsx';
import { showing, type Tab } from './tab.ts';

const COLUMNS = [
  textColumn<FiredEvent>('Event', ({ event }) => event),
  textColumn<FiredEvent>('Listeners', ({ listeners }) => listeners.join(', ')),
  originColumn<FiredEvent>(),
];

export const events: Tab = {
  id: 'events',
  title: 'Events',
  ...showing('events'),
  View: (tab) => (
    <Entries
      tab={tab}
      label="events"
      entries={tab.loaded.profile.events ?? []}
      columns={COLUMNS}
      textOf={({ event, listeners }) => [event, ...listeners].join(' ')}
      details={(item) => (
        <EntryDetails loaded={tab.loaded} list="events" item={item}>
          <Properties
            value={present({ Data: item.entry.data, Listeners: item.entry.listeners.join('\n') })}
          />
        </EntryDetails>
      )}
    />
  ),
};
