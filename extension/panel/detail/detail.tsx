import type { JSX } from 'preact';
import { FailureView } from '../explanations/failure-view.tsx';
import { Failure } from '../server/failure.ts';
import { isComparing, isLoading, selected, shown } from '../state/selection.ts';
import { Boundary } from '../ui/boundary.tsx';
import { Empty } from '../ui/messages.tsx';
import { Compare } from './compare.tsx';
import { Findings } from './findings.tsx';
import { Heading } from './heading.tsx';
import { ProfileNotices } from './profile-notices.tsx';
import { ReplayConfirmation } from './replay.tsx';
import { Tabs } from './tabs.tsx';

/** The selected profile, or why it cannot be shown. */
export function Detail(): JSX.Element {
  const loaded = shown.value;
  if (!loaded) return <Empty title="Loading…" />;
  if (loaded instanceof Failure) {
    if (loaded.kind !== 'expired' || !selected.value?.isJob)
      return <FailureView failure={loaded} />;
    return (
      <Empty title="This job has no profile yet">
        <p>It appears here once a worker has run the job, with Tickwork on and the same store.</p>
      </Empty>
    );
  }

  return (
    <section class="fill detail" aria-label="Profile" aria-busy={isLoading.value}>
      <Boundary key={`top ${loaded.profile.id}`}>
        <Heading loaded={loaded} />
        <ReplayConfirmation loaded={loaded} />
        <ProfileNotices loaded={loaded} />
        {!isComparing.value && <Findings profile={loaded.profile} />}
      </Boundary>
      <Boundary key={`${isComparing.value} ${loaded.profile.id}`}>
        {isComparing.value ? <Compare loaded={loaded} /> : <Tabs loaded={loaded} />}
      </Boundary>
    </section>
  );
}
