import type { JSX } from 'preact';
import type { Profile, Route } from '../../../profile/profile.ts';
import { NamedPlace } from '../origins/attributed.tsx';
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
        {
          title: 'Handler',
          cell: ({ entry }) => (
            <NamedPlace name={handlerOf(entry)} file={entry.file} line={entry.line} />
          ),
          sortBy: ({ entry }) => handlerOf(entry),
        },
        textColumn<Route>('Middleware', ({ middleware }) => middleware.join(', '), {
          class: 'optional',
        }),
      ]}
      textOf={({ method, uri, action, name, file, middleware }) =>
        [method, uri, action, name, file, ...middleware].join(' ')
      }
    />
  );
}

function handlerOf({ action, name }: Route): string {
  return name ? `${action} (${name})` : action;
}

function isMatched({ uri, method }: Route, profile: Profile): boolean {
  const methods = method.split(/\W+/);
  return uri === profile.route && (methods.includes(profile.method ?? '') || method === 'ALL');
}
