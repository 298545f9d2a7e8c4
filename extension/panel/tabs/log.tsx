import type { JSX } from 'preact';
import { useCallback } from 'preact/hooks';
import { attributeOrigin } from '../../../profile/origins/attribution.ts';
import type { Exception, Finding, LogEntry, Profile } from '../../../profile/profile.ts';
import { ERROR_LEVELS, withItsCauses } from '../../../profile/exceptions.ts';
import { logText } from '../../../profile/filters/entry-texts.ts';
import { Stack } from '../origins/stack.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { settings } from '../state/settings.ts';
import { counted, formatMs } from '../text/units.ts';
import { Icon } from '../ui/icon.tsx';
import { Checkbox } from '../ui/inputs.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { isEmpty } from '../values/describe.ts';
import { Properties } from '../values/properties.tsx';
import { Captured, ValueTree } from '../values/value-tree.tsx';
import { Entries, EntryDetails, type Item, originColumn } from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

const GROUPS = { debug: 'Debug', info: 'Info', warning: 'Warnings', error: 'Errors' };

export const log: Tab = {
  id: 'log',
  title: 'Log',
  ...showing('log'),
  hasError: (profile) => errorIndexIn(profile) !== undefined,
  View: LogView,
};

/** The error that was thrown, or else the first that was logged. */
function errorIndexIn({ log: entries }: Profile): number | undefined {
  const errors = [...entries.entries()].filter(([, entry]) => groupOf(entry) === 'error');
  return (errors.find(([, { thrown }]) => thrown) ?? errors[0])?.[0];
}

/** Syslog's eight levels, as the four that the console has. */
function groupOf({ level }: LogEntry): Finding['severity'] | 'debug' {
  if (level === 'debug' || level === 'warning') return level;
  return ERROR_LEVELS.has(level) ? 'error' : 'info';
}

function LogView(tab: TabProps): JSX.Element {
  const { loaded } = tab;
  const hidden = settings.hiddenLevels.value;
  const hiddenCount = loaded.profile.log.filter((entry) => hidden[groupOf(entry)]).length;
  const arrange = useCallback(
    // A profile has a 500's error last, for Clockwork's clients, whenever it happened.
    (items: Item<LogEntry>[]) =>
      items
        .filter(({ entry }) => !hidden[groupOf(entry)])
        .sort((a, b) => a.entry.time - b.entry.time),
    [hidden],
  );

  const columns: Column<Item<LogEntry>>[] = [
    { title: 'Level', width: 100, cell: ({ entry }) => <Level entry={entry} /> },
    { title: 'Message', class: 'wrapping', cell: ({ entry }) => <Message entry={entry} /> },
    {
      title: 'At',
      width: 64,
      class: 'number optional',
      cell: ({ entry }) => formatMs(Math.max(0, entry.time - loaded.profile.time) * 1000),
    },
    // A framework logs the error from its own code, and the line of interest is where it was thrown.
    originColumn(({ entry }) => attributeOrigin(entry.file ? entry : (entry.exception ?? entry))),
  ];

  return (
    <Entries
      tab={tab}
      label="log"
      entries={loaded.profile.log}
      columns={columns}
      arrange={arrange}
      textOf={(entry) => `${logText(entry)} ${entry.source ?? ''} ${entry.file}`}
      startAt={errorIndexIn(loaded.profile)}
      rowClass={({ entry }) => groupOf(entry)}
      startsOpen={({ entry }) => entry.exception !== null}
      hasDetails={({ entry }) => Boolean(entry.exception || entry.file || entry.trace.length)}
      details={(item) =>
        item.entry.exception ? (
          <Causes loaded={loaded} index={item.index} exception={item.entry.exception} />
        ) : (
          <EntryDetails loaded={loaded} list="log" item={item} />
        )
      }
      controls={Object.entries(GROUPS).map(([group, label]) => (
        <Checkbox
          label={label}
          checked={!hidden[group]}
          onChange={(checked) => (settings.hiddenLevels.value = { ...hidden, [group]: !checked })}
        />
      ))}
      totals={hiddenCount > 0 && `${hiddenCount} hidden`}
    />
  );
}

function Level({ entry }: { entry: LogEntry }): JSX.Element {
  const group = groupOf(entry);
  return (
    <>
      {(group === 'error' || group === 'warning') && <Icon name={group} />}
      <span class="clipped">{entry.level}</span>
    </>
  );
}

function Message({ entry }: { entry: LogEntry }): JSX.Element {
  return (
    <>
      <div class="grow code">
        <ValueTree value={entry.message} bare />
        {!isEmpty(entry.context) && <ValueTree value={entry.context} />}
      </div>
      {entry.source && <span class="tag">{entry.source}</span>}
    </>
  );
}

function Causes(props: { loaded: Loaded; index: number; exception: Exception }): JSX.Element {
  const chain = withItsCauses(props.exception);
  const omitted = chain.reduce((sum, { omittedCauses = 0 }) => sum + omittedCauses, 0);
  return (
    <>
      {chain.map((exception, cause) => (
        <div class="exception">
          <p class="code">
            {cause > 0 && 'Caused by '}
            <strong>{exception.type}</strong>: <Captured text={exception.message} />{' '}
            {Boolean(exception.code) && <span class="tag">{exception.code}</span>}
          </p>
          {exception.fields !== undefined && <Properties value={exception.fields} />}
          <Stack
            loaded={props.loaded}
            origin={exception}
            place={{ list: 'log', index: props.index, cause }}
          />
        </div>
      ))}
      {omitted > 0 && <span class="tag warning">cut: {counted(omitted, 'more cause')}</span>}
    </>
  );
}
