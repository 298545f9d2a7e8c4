import type { JSX } from 'preact';
import type { Failure } from '../server/failure.ts';
import { selected } from '../state/selection.ts';
import { Empty } from '../ui/messages.tsx';
import { FailureView } from './failure-view.tsx';

/** Says why the server does not have the selected profile. */
export function NoProfile({ failure }: { failure: Failure }): JSX.Element {
  const { isJob, server } = selected.value ?? {};
  const { keep, onDemand } = server?.status.value ?? {};
  if (isJob && onDemand) {
    return (
      <Empty title="This job has no profile">
        <p>The server records on demand, and a job from a queue cannot ask for a profile.</p>
      </Empty>
    );
  }
  if (isJob) {
    return (
      <Empty title="This job has no profile yet">
        <p>It appears here once a worker has run the job, with Tickwork on and the same store.</p>
        <p>If the queue has a finished job with the same id, it has ignored this one.</p>
        {keep && (
          <p>
            It must also match <code>{keep}</code>.
          </p>
        )}
      </Empty>
    );
  }
  if (!keep) return <FailureView failure={failure} />;
  return (
    <Empty title="This profile was not kept">
      <p>
        The server keeps only the profiles that match <code>{keep}</code>, and drops the oldest of
        those as its store fills. Its <code>keep</code> option or <code>TICKWORK_KEEP</code> says
        so.
      </p>
    </Empty>
  );
}
