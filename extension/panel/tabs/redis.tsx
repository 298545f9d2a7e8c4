import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { attributeEntries } from '../../../profile/origins/attribution.ts';
import { chainOf, keyOfChain } from '../../../profile/origins/chains.ts';
import type { RedisCommand } from '../../../profile/profile.ts';
import { parameterText, toRedisCli } from '../../../profile/redis/cli-command.ts';
import { MASKED } from '../../../profile/value.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { counted, formatMs } from '../text/units.ts';
import { copy } from '../ui/clipboard.ts';
import { Notice } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { preview } from '../values/describe.ts';
import { present, Properties } from '../values/properties.tsx';
import { Captured } from '../values/value-tree.tsx';
import { durationColumn, Entries, EntryDetails, type Item, originColumn } from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

const LINE_LENGTH = 300;

export const redis: Tab = {
  id: 'redis',
  title: 'Redis',
  ...showing('redisCommands'),
  View: RedisView,
};

export function CommandLine({ command, parameters }: RedisCommand): JSX.Element {
  const text = toRedisCli({ command, parameters: parameters.slice(0, 40) });
  return (
    <code class="clipped">
      <span class="token-keyword">{command}</span>
      <Captured text={text.slice(command.length, LINE_LENGTH)} />
    </code>
  );
}

const COLUMNS: Column<Item<RedisCommand>>[] = [
  {
    title: 'Command',
    class: 'wide',
    cell: ({ entry }) => (
      <>
        <CommandLine {...entry} />
        {entry.batch && (
          <span class="tag info" title="Sent together with the others of this number">
            {entry.batch.kind} {entry.batch.id}
          </span>
        )}
        {entry.error && (
          <span class="tag error">
            {entry.error.kind === 'reply' ? 'error reply' : 'no connection'}
          </span>
        )}
      </>
    ),
    sortBy: ({ entry }) => entry.command,
  },
  {
    title: 'Reply',
    class: 'optional code',
    cell: ({ entry: { error, reply } }) => (
      <span class="clipped">{error?.message ?? (reply === undefined ? '' : preview(reply))}</span>
    ),
  },
  durationColumn(),
];

function RedisView(tab: TabProps): JSX.Element {
  const { profile } = tab.loaded;
  const { redisCommands: commands, redisCommandsCount, redisDuration } = profile;
  const origins = useMemo(() => attributeEntries(profile, 'redisCommands'), [profile]);
  const duration = redisDuration ?? commands.reduce((sum, command) => sum + command.duration, 0);
  return (
    <Entries
      tab={tab}
      label="commands"
      entries={commands}
      columns={[
        ...COLUMNS,
        originColumn<RedisCommand>(({ index, entry }) => origins[index] ?? entry),
      ]}
      textOf={(entry) =>
        `${entry.command} ${entry.parameters.map(parameterText).join(' ')} ${keyOfChain(chainOf(entry))}`
      }
      rowClass={({ entry }) => entry.error && 'error'}
      details={(item) => <Details loaded={tab.loaded} item={item} />}
      totals={`${counted(redisCommandsCount ?? commands.length, 'command')}, ${formatMs(duration)}`}
    />
  );
}

function Details({ loaded, item }: { loaded: Loaded; item: Item<RedisCommand> }): JSX.Element {
  const { parameters, reply, connection, error } = item.entry;
  const copyCommand = (): void => {
    const line = toRedisCli(item.entry);
    const isWhole = !line.includes(MASKED) && !JSON.stringify(parameters).includes('"__omitted__"');
    copy(line, isWhole ? undefined : 'Arguments that were masked or cut need filling in.');
  };
  return (
    <EntryDetails loaded={loaded} list="redisCommands" item={item}>
      <div class="actions">
        <button class="button" onClick={copyCommand}>
          Copy for redis-cli
        </button>
      </div>
      {error && <Notice severity="error">{error.message}</Notice>}
      <Properties
        value={{
          ...present({ Arguments: parameters }),
          ...(reply !== undefined && { Reply: reply }),
          ...present({ Connection: connection }),
        }}
      />
    </EntryDetails>
  );
}
