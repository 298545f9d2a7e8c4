import type { JSX } from 'preact';
import type { CacheQuery, Profile } from '../../../profile/profile.ts';
import { counted } from '../text/units.ts';
import type { Column } from '../ui/table/columns.tsx';
import { isEmpty, preview } from '../values/describe.ts';
import { present, Properties } from '../values/properties.tsx';
import {
  durationColumn,
  Entries,
  EntryDetails,
  type Item,
  originColumn,
  textColumn,
} from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

const TONES = { hit: 'good', miss: 'warning', write: 'info', delete: '' };

export const cache: Tab = {
  id: 'cache',
  title: 'Cache',
  ...showing('cacheQueries'),
  View: CacheView,
};

const COLUMNS: Column<Item<CacheQuery>>[] = [
  {
    title: 'Result',
    width: 72,
    cell: ({ entry }) => <span class={`tag ${TONES[entry.type]}`}>{entry.type}</span>,
    sortBy: ({ entry }) => entry.type,
  },
  textColumn('Key', ({ key }) => key, { class: 'code' }),
  textColumn('Value', ({ value }) => (isEmpty(value) ? '' : preview(value)), {
    class: 'code optional',
  }),
  durationColumn(),
  originColumn(),
];

function CacheView(tab: TabProps): JSX.Element {
  const { loaded } = tab;
  return (
    <Entries
      tab={tab}
      label="cache calls"
      entries={loaded.profile.cacheQueries ?? []}
      columns={COLUMNS}
      textOf={({ type, key, file }) => `${type} ${key} ${file}`}
      totals={totalsOf(loaded.profile)}
      details={(item) => {
        const { key, value, expiration, connection } = item.entry;
        const expires = expiration === null ? null : `after ${expiration} s`;
        return (
          <EntryDetails loaded={loaded} list="cacheQueries" item={item}>
            <Properties
              value={present({ Key: key, Value: value, Expires: expires, Store: connection })}
            />
          </EntryDetails>
        );
      }}
    />
  );
}

/** The server's totals include entries that were dropped. */
function totalsOf(profile: Profile): string {
  const listed = (wanted: CacheQuery['type']): number =>
    profile.cacheQueries?.filter(({ type }) => type === wanted).length ?? 0;
  const hits = profile.cacheHits ?? listed('hit');
  const reads = profile.cacheReads ?? hits + listed('miss');
  const writes = profile.cacheWrites ?? listed('write');
  const deletes = profile.cacheDeletes ?? listed('delete');
  const parts = [
    reads && `${Math.round((hits / reads) * 100)}% hit rate`,
    reads && `${counted(hits, 'hit')}, ${counted(reads - hits, 'miss', 'misses')}`,
    writes && counted(writes, 'write'),
    deletes && counted(deletes, 'delete'),
  ];
  return parts.filter(Boolean).join(', ');
}
