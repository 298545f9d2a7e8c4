import type { JSX } from 'preact';
import { FailureView } from '../explanations/failure-view.tsx';
import { NoProfile } from '../explanations/no-profile.tsx';
import { Failure } from '../server/failure.ts';
import { isComparing, isLoading, shown } from '../state/selection.ts';
import { Boundary } from '../ui/boundary.tsx';
import { Empty } from '../ui/messages.tsx';
import { onDemand } from '../ui/on-demand.tsx';
import { Findings } from './findings.tsx';
import { Heading } from './heading.tsx';
import { PageLoadStrip } from './page-load.tsx';
import { ProfileNotices } from './profile-notices.tsx';
import { ReplayNotice } from './replay.tsx';
import { Tabs } from './tabs.tsx';

const Compare = onDemand(async () => (await import('./compare.tsx')).Compare);

/** The selected profile, or why it cannot be shown. */
export function Detail(): JSX.Element {
  const loaded = shown.value;
  if (!loaded) return <Empty title="Loading…" />;
  if (loaded instanceof Failure) {
    return loaded.kind === 'expired' ? (
      <NoProfile failure={loaded} />
    ) : (
      <FailureView failure={loaded} />
    );
  }

  return (
    <section class="fill detail" aria-label="Profile" aria-busy={isLoading.value}>
      <Boundary key={`top ${loaded.profile.id}`}>
        <Heading loaded={loaded} />
        {!isComparing.value && <PageLoadStrip profile={loaded.profile} />}
        <ReplayNotice loaded={loaded} />
        <ProfileNotices loaded={loaded} />
        {!isComparing.value && <Findings profile={loaded.profile} />}
      </Boundary>
      <Boundary key={`${isComparing.value} ${loaded.profile.id}`}>
        {isComparing.value ? <Compare loaded={loaded} /> : <Tabs loaded={loaded} />}
      </Boundary>
    </section>
  );
}
