import type { ModelAction } from '../../../profile/profile.ts';
import { plainText } from '../values/describe.ts';
import { present, Properties } from '../values/properties.tsx';
import { durationColumn, Entries, EntryDetails, originColumn, textColumn } from './entries.tsx';
import { showing, type Tab } from './tab.ts';

function nameOf({ model, key }: ModelAction): string {
  return key === null ? model : `${model} #${plainText(key)}`;
}

const COLUMNS = [
  textColumn<ModelAction>('Model', nameOf),
  textColumn<ModelAction>('Action', ({ action }) => action, { width: 80 }),
  durationColumn<ModelAction>(),
  originColumn<ModelAction>(),
];

/** Only a Clockwork server records these. */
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
