import type { JSX } from 'preact';
import type { Profile, Route } from '../../../profile/profile.ts';
import type { Column } from '../ui/table/columns.tsx';
import { Entries, type Item, textColumn } from './entries.tsx';
import { showing, type Tab, type TabProps } from './tab.ts';

export const routes: Tab = {
  id: 'routes',
  title: 'Routes',
  ...showing('routes'),
  // They are the app's, so their number says nothing about this request.
  count: undefined,
  View: RoutesView,
};

function RoutesView(tab: TabProps): JSX.Element {
  const { profile } = tab.loaded;
  const path: Column<Item<Route>> = {
    title: 'Path',
    cell: ({ entry }) => (
      <>
        <span class="clipped">{entry.uri}</span>
        {isMatched(entry, profile) && <span class="tag info">matched</span>}
      </>
    ),
    sortBy: ({ entry }) => entry.uri,
  };
  return (
    <Entries
      tab={tab}
      label="routes"
      entries={profile.routes}
      columns={[
        textColumn<Route>('Method', ({ method }) => method, { width: 76 }),
        path,
        textColumn<Route>('Handler', ({ action, name }) => (name ? `${action} (${name})` : action)),
        textColumn<Route>('Middleware', ({ middleware }) => middleware.join(', '), {
          class: 'optional',
        }),
      ]}
      textOf={({ method, uri, action, name, middleware }) =>
        [method, uri, action, name, ...middleware].join(' ')
      }
    />
  );
}

function isMatched({ uri, method }: Route, profile: Profile): boolean {
  const methods = method.split(/\W+/);
  return uri === profile.route && (methods.includes(profile.method ?? '') || method === 'ALL');
}
