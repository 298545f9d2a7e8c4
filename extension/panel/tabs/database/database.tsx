import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { type Attribution, attributeEntries } from '../../../../profile/origins/attribution.ts';
import { chainOf, keyOfChain } from '../../../../profile/origins/chains.ts';
import type { DatabaseQuery, Profile } from '../../../../profile/profile.ts';
import { findTransactions, type Transaction } from '../../../../profile/sql/transactions.ts';
import {
  intervalOf,
  responseInterval,
  unionLength,
} from '../../../../profile/timeline/intervals.ts';
import { foldRepeats, queryKeys } from '../../../../profile/timeline/repeats.ts';
import { Neighbour } from '../../origins/attributed.tsx';
import { settings } from '../../state/settings.ts';
import { counted, formatMs, formatNumber } from '../../text/units.ts';
import { Checkbox } from '../../ui/inputs.tsx';
import type { Column } from '../../ui/table/columns.tsx';
import { isEmpty, preview } from '../../values/describe.ts';
import { durationColumn, Entries, type Item, originColumn } from '../entries.tsx';
import { showing, type Tab, type TabProps } from '../tab.ts';
import { QueryDetails } from './query-details.tsx';
import { Sql } from './sql.tsx';

type QueryItem = Item<DatabaseQuery>;

const OUTCOMES = {
  committed: { tone: 'good', label: 'committed' },
  'rolled-back': { tone: 'warning', label: 'rolled back' },
  open: { tone: 'error', label: 'left open' },
};

export const database: Tab = {
  id: 'database',
  title: 'Database',
  ...showing('databaseQueries'),
  View: DatabaseView,
};

function DatabaseView(tab: TabProps): JSX.Element {
  const { loaded } = tab;
  const queries = loaded.profile.databaseQueries;
  const transactions = useMemo(() => transactionsByQuery(queries), [queries]);
  const origins = useMemo(
    () => attributeEntries(loaded.profile, 'databaseQueries'),
    [loaded.profile],
  );
  const originOf = ({ index, entry }: QueryItem): Attribution => origins[index] ?? entry;
  const isGrouped = settings.groupRepeats.value;
  const arrange = useMemo(
    () => (isGrouped ? grouping(transactions, origins) : undefined),
    [isGrouped, transactions, origins],
  );

  const columns: Column<QueryItem>[] = [
    {
      title: 'Query',
      cell: (item) => <QueryLine item={item} transaction={transactions.get(item.index)} />,
      sortBy: ({ entry }) => entry.query,
    },
    {
      title: 'Rows',
      width: 52,
      class: 'number optional',
      cell: (item) => (item.entry.rows === undefined ? '' : formatNumber(rowsOf(item))),
      sortBy: rowsOf,
    },
    durationColumn(),
    originColumn(originOf),
  ];
  if (origins.some(({ through, from }) => through ?? from)) {
    columns.push({
      title: 'Call path',
      width: 168,
      class: 'optional',
      cell: (item) => <Neighbour {...originOf(item)} />,
    });
  }

  return (
    <Entries
      tab={tab}
      label="queries"
      entries={queries}
      columns={columns}
      arrange={arrange}
      textOf={(query) =>
        `${query.query} ${JSON.stringify(query.bindings)} ${keyOfChain(chainOf(query))} ${query.tags.join(' ')}`
      }
      rowClass={({ entry, index }) => {
        const transaction = transactions.get(index);
        return `${entry.error ? 'error' : ''} ${transaction ? `transaction ${transaction.outcome}` : ''}`;
      }}
      details={(item) => <QueryDetails loaded={loaded} item={item} />}
      controls={
        <Checkbox
          label="Group repeats"
          checked={isGrouped}
          onChange={(checked) => (settings.groupRepeats.value = checked)}
        />
      }
      totals={totalsOf(loaded.profile)}
    />
  );
}

function transactionsByQuery(queries: DatabaseQuery[]): Map<number, Transaction> {
  const byQuery = new Map<number, Transaction>();
  for (const transaction of findTransactions(queries)) {
    for (const index of transaction.indexes) byQuery.set(index, transaction);
  }
  return byQuery;
}

/** A group has one origin, and stays within one transaction or outside all. */
function grouping(
  transactions: Map<number, Transaction>,
  origins: Attribution[],
): (items: QueryItem[]) => QueryItem[] {
  const keyOfQuery = queryKeys();
  const keyOf = ({ entry, index }: QueryItem): string | undefined => {
    const key = keyOfQuery(entry);
    const transaction = transactions.get(index);
    const { file, line } = origins[index] ?? entry;
    return key && `${key} ${file}:${line} ${transaction?.indexes[0]}`;
  };
  return (items) => foldRepeats(items, keyOf, (first, members) => ({ ...first, members }));
}

function rowsOf(item: QueryItem): number {
  return (item.members ?? [item]).reduce((sum, { entry }) => sum + (entry.rows ?? 0), 0);
}

function QueryLine({
  item,
  transaction,
}: {
  item: QueryItem;
  transaction?: Transaction;
}): JSX.Element {
  const { entry, members, index } = item;
  const tags = new Set((members ?? [item]).flatMap((member) => member.entry.tags));
  const outcome = transaction?.indexes[0] === index && OUTCOMES[transaction.outcome];
  return (
    <>
      {members && <strong class="repeats">{formatNumber(members.length)} ×</strong>}
      <span class="clipped">
        <Sql text={entry.query} dialect={entry.dialect} brief />
        {!members && !isEmpty(entry.bindings) && (
          <code class="subtle"> {preview(entry.bindings, 60)}</code>
        )}
      </span>
      {outcome && <span class={`tag ${outcome.tone}`}>{outcome.label}</span>}
      {entry.error && <span class="tag error">failed</span>}
      {[...tags].map((tag) => (
        <span
          class={`tag ${tag === 'slow' ? 'warning' : 'info'}`}
          title={tag === 'shared' ? 'The ORM batched this query for several requests' : undefined}
        >
          {tag}
        </span>
      ))}
    </>
  );
}

/** The heading's `db` is the part of the response time in which a query ran, and may be less than their sum. */
function totalsOf(profile: Profile): string {
  const { databaseQueries, databaseQueriesCount, databaseSlowQueries, databaseDuration } = profile;
  const slow = databaseSlowQueries ? `, ${databaseSlowQueries} slow` : '';
  const total = `${counted(databaseQueriesCount, 'query', 'queries')}${slow}, ${formatMs(databaseDuration)}`;
  const share = unionLength(databaseQueries.map(intervalOf), responseInterval(profile));
  const isLess = share < databaseDuration * 0.97 && formatMs(share) !== formatMs(databaseDuration);
  return isLess && databaseQueries.length === databaseQueriesCount
    ? `${total} added up, ${formatMs(share)} of the response time`
    : total;
}
