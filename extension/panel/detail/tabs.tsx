import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Loaded } from '../server/fetch-profile.ts';
import { openFinding, revealed, showTab } from '../state/selection.ts';
import { settings } from '../state/settings.ts';
import { tabsOf } from '../tabs/index.ts';
import type { Tab } from '../tabs/tab.ts';
import { counted } from '../text/units.ts';
import { Boundary } from '../ui/boundary.tsx';
import { Notice } from '../ui/messages.tsx';
import { TabList } from '../ui/tab-list.tsx';

export function Tabs({ loaded }: { loaded: Loaded }): JSX.Element | null {
  const tabs = useMemo(() => tabsOf(loaded), [loaded]);
  const withId = (wanted: string): Tab | undefined => tabs.find(({ id }) => id === wanted);
  const current = withId(settings.tab.value) ?? withId('timeline') ?? tabs[0];
  if (!current) return null;

  return (
    <>
      <TabList
        label="Parts of the profile"
        tabs={tabs.map(({ title, count, hasError }) => ({
          title,
          count: count?.(loaded.profile),
          hasError: hasError?.(loaded.profile),
        }))}
        current={tabs.indexOf(current)}
        onChoose={(index) => showTab((tabs[index] ?? current).id)}
      />
      <div
        id="tab-panel"
        class="fill"
        role="tabpanel"
        aria-labelledby={`tab-${tabs.indexOf(current)}`}
      >
        <TabPanel key={current.id} tab={current} loaded={loaded} />
      </div>
    </>
  );
}

function TabPanel({ tab, loaded }: { tab: Tab; loaded: Loaded }): JSX.Element {
  const { profile, problems } = loaded;
  const dropped = tab.fields.reduce((sum, field) => sum + (profile.dropped?.[field] ?? 0), 0);
  const reveal = revealed.value?.tab === tab.id ? revealed.value.index : undefined;
  const finding = openFinding.value;
  const only = useMemo(
    // A finding may be about entries of several lists.
    () =>
      finding &&
      new Set(
        finding.entries
          .filter(({ list }) => list === finding.entries[0]?.list)
          .map(({ index }) => index),
      ),
    [finding],
  );

  return (
    <>
      {tab.fields.map(
        (field) =>
          problems[field] && (
            <Notice severity="warning">This cannot be read: {problems[field]}</Notice>
          ),
      )}
      {dropped > 0 && (
        <Notice severity="warning">
          {counted(dropped, 'more entry', 'more entries')} went over the limit. They are counted,
          but not listed.
        </Notice>
      )}
      <Boundary key={finding}>
        {tab.has(profile) && <tab.View id={tab.id} loaded={loaded} reveal={reveal} only={only} />}
      </Boundary>
    </>
  );
}
