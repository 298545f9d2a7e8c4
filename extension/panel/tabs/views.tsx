import type { View } from '../../../profile/profile.ts';
import { isEmpty, preview } from '../values/describe.ts';
import { Properties } from '../values/properties.tsx';
import { durationColumn, Entries, textColumn } from './entries.tsx';
import { showing, type Tab } from './tab.ts';

function viewName({ data, description }: View): string {
  return data.name || description;
}

const COLUMNS = [
  textColumn<View>('View', viewName),
  textColumn<View>('Data', ({ data }) => (isEmpty(data.data) ? '' : preview(data.data)), {
    class: 'code',
  }),
  durationColumn<View>(),
];

export const views: Tab = {
  id: 'views',
  title: 'Views',
  ...showing('viewsData'),
  View: (tab) => (
    <Entries
      tab={tab}
      label="views"
      entries={tab.loaded.profile.viewsData}
      columns={COLUMNS}
      textOf={viewName}
      startsOpen={() => tab.loaded.profile.viewsData.length === 1}
      hasDetails={({ entry }) => !isEmpty(entry.data.data)}
      details={({ entry }) => <Properties value={entry.data.data} />}
    />
  ),
};
