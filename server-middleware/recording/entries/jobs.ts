import { contain } from '../contain.ts';
import { currentScope, runInScope, type Scope, scopeOf } from '../context.ts';
import { active, beginRecording, endRecording, mustAsk, type Recorder } from '../lifecycle.ts';
import type { CallSite } from '../origins/call-site.ts';
import { observeAppResult, type Outcome, reportThrow } from '../outcome.ts';
import { labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';
import { addThrown } from './thrown.ts';
import { addFrom } from './origin.ts';

export interface Job {
  /** The id of the job's own profile. */
  id: string | undefined;
  name: string;
  queue?: string;
  data?: unknown;
  /** Whether the job has thrown this only to tell its queue that it will go on later. */
  isRelease?: (thrown: unknown) => boolean;
}

/** Lists the jobs that a call puts on a queue. `readJobs` is given the call's result. */
export function beginDispatch(
  { recording }: Scope,
  site: CallSite,
  connection: string,
  readJobs: (result: never) => Job[],
): Outcome {
  const time = recording.instant();
  const add = ({
    id = null,
    name,
    queue = '',
    data,
  }: Omit<Job, 'id'> & { id?: string | null }): void => {
    const { secrets } = recording;
    if (!recording.admits('queueJobs')) return searchForSecrets([name, data], secrets);
    addFrom(site, recording, 'queueJobs', {
      id,
      name: secrets.inText(labelOf(name)),
      queue: labelOf(queue),
      connection,
      data: snapshot(data, recording),
      time,
      origin: 0,
    });
  };
  return {
    succeed: (result) => contain('A job', () => readJobs(result as never).forEach(add), recording),
    fail() {},
  };
}

/** Runs a job in a recording of its own. With no recorder it only runs it. */
export function recordJob<Result>(
  job: Job,
  work: () => Result,
  recorder: Recorder | undefined = active.recorder,
): Result {
  if (!recorder) return work();
  const outer = currentScope()?.recording.profile;
  if (!outer && mustAsk(recorder)) return work();
  const recording = beginRecording(recorder, 'queue-job', job.id);
  const { profile } = recording;
  if (outer?.type === 'request' || outer?.type === 'queue-job') {
    profile.parent = { id: outer.id, url: null, path: null };
  }
  profile.jobName = recording.secrets.inText(labelOf(job.name));
  profile.jobQueue = job.queue;
  if ('data' in job)
    profile.jobPayload = contain('A job', () => snapshot(job.data, recording), recording);

  const end = (status: 'done' | 'failed' | 'released'): void => {
    profile.jobStatus = status;
    endRecording(recording);
  };
  const outcome: Outcome = {
    succeed: () => end('done'),
    fail(error) {
      if (job.isRelease?.(error)) return end('released');
      addThrown(recording, error);
      end('failed');
    },
  };
  const result = reportThrow(outcome, () => runInScope(scopeOf(recording), work));
  return observeAppResult(work, result, outcome);
}
