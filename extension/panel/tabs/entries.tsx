/** What the tabs that list entries have in common. */
import { useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type Attribution, attributeOrigin } from '../../../profile/origins/attribution.ts';
import type { Origin, Profile } from '../../../profile/profile.ts';
import { LineOrPackage } from '../origins/attributed.tsx';
import { Stack } from '../origins/stack.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { openFinding } from '../state/selection.ts';
import { filterByText } from '../text/text-filter.ts';
import { formatMs, formatNumber } from '../text/units.ts';
import { FilterBox } from '../ui/inputs.tsx';
import { Empty } from '../ui/messages.tsx';
import type { Column, ColumnSort } from '../ui/table/columns.tsx';
import { Table, type TableProps } from '../ui/table/table.tsx';
import type { TabProps } from './tab.ts';

export interface Item<Entry> {
  /** Its place in the profile's list. A group has its first member's. */
  index: number;
  entry: Entry;
  /** For a group of repeats. */
  members?: Item<Entry>[];
}

type TableParts<Entry> = Pick<
  TableProps<Item<Entry>>,
  'label' | 'columns' | 'details' | 'hasDetails' | 'rowClass' | 'startsOpen' | 'startAt'
>;

interface Props<Entry> extends TableParts<Entry> {
  tab: TabProps;
  entries: Entry[];
  /** What the filter box searches. */
  textOf(entry: Entry): string;
  /** Groups or leaves out items. A new function makes the table arrange them again. */
  arrange?(items: Item<Entry>[]): Item<Entry>[];
  controls?: ComponentChildren;
  totals?: ComponentChildren;
}

/** A toolbar with a filter, over a table of one of the profile's lists. */
export function Entries<Entry>(props: Props<Entry>): JSX.Element {
  const { tab, entries, textOf, arrange, controls, totals, ...table } = props;
  const { only, reveal } = tab;
  const [typed, setTyped] = useState('');
  const sorting = useSignal<ColumnSort>();
  const items = useMemo(() => {
    const all = entries.map((entry, index) => ({ entry, index }));
    const wanted = only ? all.filter(({ index }) => only.has(index)) : all;
    const matching = filterByText(wanted, typed, ({ entry }) => textOf(entry));
    return arrange && !only ? arrange(matching) : matching;
  }, [entries, only, typed, arrange]);

  return (
    <>
      <div class="toolbar">
        <FilterBox label={`Filter ${table.label}`} value={typed} onInput={setTyped} />
        {!only && controls}
        <span class="totals">
          {only ? (
            <>
              This finding's {formatNumber(only.size)} of {formatNumber(entries.length)}.{' '}
              <button class="link" onClick={() => (openFinding.value = undefined)}>
                Show all
              </button>
            </>
          ) : (
            totals
          )}
        </span>
      </div>
      {items.length === 0 ? (
        <Empty title="Nothing matches the filter" />
      ) : (
        <Table<Item<Entry>>
          {...table}
          items={items}
          keyOf={({ index, members }) => (members ? `group ${index}` : index)}
          childrenOf={arrange && (({ members }) => members)}
          reveal={reveal}
          sorting={sorting}
        />
      )}
    </>
  );
}

export function durationColumn<Entry extends { duration: number; pending?: boolean }>(): Column<
  Item<Entry>
> {
  const durationOf = ({ entry, members }: Item<Entry>): number =>
    members?.reduce((sum, member) => sum + member.entry.duration, 0) ?? entry.duration;
  return {
    title: 'Time',
    width: 64,
    class: 'number',
    cell: (item) => (item.entry.pending ? 'pending' : formatMs(durationOf(item))),
    sortBy: durationOf,
  };
}

export function originColumn<Entry extends Origin>(
  attribute: (item: Item<Entry>) => Attribution = ({ entry }) => attributeOrigin(entry),
): Column<Item<Entry>> {
  return {
    title: 'Origin',
    width: 144,
    class: 'origin',
    cell: (item) => <LineOrPackage {...attribute(item)} />,
    sortBy: (item) => {
      const { file, line, package: name } = attribute(item);
      return `${file ?? name}:${String(line).padStart(7)}`;
    },
  };
}

export function textColumn<Entry>(
  title: string,
  textOf: (entry: Entry) => string,
  layout: Pick<Column<Entry>, 'width' | 'class'> = {},
): Column<Item<Entry>> {
  return {
    title,
    ...layout,
    cell: ({ entry }) => (
      <span class="clipped" title={textOf(entry)}>
        {textOf(entry)}
      </span>
    ),
    sortBy: ({ entry }) => textOf(entry),
  };
}

interface DetailsProps {
  loaded: Loaded;
  list: keyof Profile;
  item: Item<Origin>;
  children?: ComponentChildren;
}

/** What opens under an entry: its own content, and beside it where it came from. */
export function EntryDetails({ loaded, list, item, children }: DetailsProps): JSX.Element {
  return (
    <div class="entry-details">
      {children && <div class="entry-content">{children}</div>}
      <Stack loaded={loaded} origin={item.entry} place={{ list, index: item.index }} />
    </div>
  );
}
