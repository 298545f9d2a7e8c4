import type { ModelAction, Profile } from '../../../profile/profile.ts';
import { formatNumber } from '../text/units.ts';
import { plainText } from '../values/describe.ts';
import { present, Properties } from '../values/properties.tsx';
import { durationColumn, Entries, EntryDetails, originColumn, textColumn } from './entries.tsx';
import { showing, type Tab } from './tab.ts';

function nameOf({ model, key, count = 1 }: ModelAction): string {
  if (count > 1) return `${formatNumber(count)} × ${model}`;
  return key === null ? model : `${model} #${plainText(key)}`;
}

/** The server's totals include entries that were dropped. */
function totalsOf(profile: Profile): string {
  const totals = {
    retrieved: profile.modelsRetrieved,
    created: profile.modelsCreated,
    updated: profile.modelsUpdated,
    deleted: profile.modelsDeleted,
  };
  return Object.entries(totals)
    .flatMap(([action, byModel = {}]) => {
      const counts = Object.entries(byModel).toSorted(([, a], [, b]) => b - a);
      const parts = counts.map(([model, count]) => `${formatNumber(count)} ${model}`);
      return parts.length > 0 ? `${parts.join(', ')} ${action}` : [];
    })
    .join('; ');
}

const COLUMNS = [
  textColumn<ModelAction>('Model', nameOf),
  textColumn<ModelAction>('Action', ({ action }) => action, { width: 80 }),
  durationColumn<ModelAction>(),
  originColumn<ModelAction>(),
];

export const models: Tab = {
  id: 'models',
  title: 'Models',
  ...showing('modelsActions'),
  View: (tab) => (
    <Entries
      tab={tab}
      label="model actions"
      entries={tab.loaded.profile.modelsActions ?? []}
      columns={COLUMNS}
      textOf={(entry) => `${nameOf(entry)} ${entry.action}`}
      totals={
        <span class="clipped" title={totalsOf(tab.loaded.profile)}>
          {totalsOf(tab.loaded.profile)}
        </span>
      }
      details={(item) => (
        <EntryDetails loaded={tab.loaded} list="modelsActions" item={item}>
          <Properties
            value={present({ Attributes: item.entry.attributes, Changes: item.entry.changes })}
          />
        </EntryDetails>
      )}
    />
  ),
};
