import { contain } from '../recording/contain.ts';
import { currentScope, type Scope, unrecorded } from '../recording/context.ts';
import { active, recordJob } from '../recording/lifecycle.ts';
import { type CallSite, callerIn } from '../recording/origins/call-site.ts';
import { observeCall } from '../recording/outcome.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import type { Recording } from '../recording/recording.ts';
import { snapshot } from '../recording/values/snapshot.ts';
import { carrying } from './carry.ts';
import type { Collector } from './collector.ts';
import type { Hook } from '../discovery/hooks.ts';

interface Job {
  id?: string;
  name: string;
  data: unknown;
  queueName: string;
  queueQualifiedName: string;
  /** When it was added, in Unix milliseconds. */
  timestamp: number;
  attemptsStarted: number;
}

/** What the methods that add jobs give: jobs, or a flow's tree of them. */
type Added = Job | { job: Job; children?: Added[] } | Added[];

export const bullmq: Collector = {
  name: 'bullmq',
  hooks: [
    hook('job', 'Job', (Job) => watchAdding(Job, ['create', 'createBulk'])),
    hook('flow-producer', 'FlowProducer', ({ prototype }) =>
      watchAdding(prototype, ['add', 'addBulk']),
    ),
    hook('worker', 'Worker', ({ prototype }) => watchWorker(prototype)),
    hook('queue-events', 'QueueEvents', ({ prototype }) => hidePolling(prototype)),
  ],
};

function hook(
  file: string,
  name: string,
  apply: (exported: Methods & { prototype: Methods }) => void,
): Hook {
  return {
    package: 'bullmq',
    file: `dist/cjs/classes/${file}.js`,
    apply: (exports: Record<string, never>) => apply(exports[name] as never),
  };
}

function watchAdding(owner: Methods, names: string[]): void {
  for (const name of names) {
    patch(owner, name, (add) => {
      return function (...args) {
        const scope = currentScope();
        const caller = scope && contain('A job', () => callerIn(scope));
        if (!caller) return add.apply(this, args);
        const time = scope.recording.instant();
        return observeCall(() => carrying(scope, caller, () => add.apply(this, args)), {
          succeed: (added) => contain('A job', () => listJobs(scope, added as Added, caller, time)),
          fail() {},
        });
      };
    });
  }
}

function listJobs(scope: Scope, added: Added, caller: CallSite, time: number): void {
  const { recording } = scope;
  for (const job of jobsIn(added)) {
    if (!recording.admits('queueJobs')) continue;
    const { name, queueName: queue } = job;
    const data = snapshot(job.data, recording);
    const entry = {
      id: profileId(job, 1),
      name,
      queue,
      connection: 'bullmq',
      data,
      time,
      origin: 0,
    };
    recording.add('queueJobs', caller.sign(recording, entry));
  }
}

function jobsIn(added: Added): Job[] {
  if (Array.isArray(added)) return added.flatMap(jobsIn);
  return 'job' in added ? [added.job, ...jobsIn(added.children ?? [])] : [added];
}

function watchWorker(prototype: Methods): void {
  hidePolling(prototype);
  patch(prototype, 'callProcessJob', (call) => {
    return function (...args) {
      const job = args[0] as Job;
      const id = contain('A job', () => profileId(job, job.attemptsStarted || 1));
      if (!active.recorder || !id) return call.apply(this, args);
      const describe = (recording: Recording): void => {
        recording.profile.jobName = job.name;
        recording.profile.jobQueue = job.queueName;
        recording.profile.jobPayload = snapshot(job.data, recording);
      };
      return recordJob(active.recorder, { id, describe }, () => call.apply(this, args));
    };
  });
}

function hidePolling(prototype: Methods): void {
  patch(prototype, 'run', (run) => {
    return function (...args) {
      return unrecorded(() => run.apply(this, args));
    };
  });
}

/** Both processes work it out from the job alone, so nothing need be added to the job. */
function profileId({ timestamp, queueQualifiedName, id }: Job, attemptNumber: number): string {
  const hash = process
    .getBuiltinModule('node:crypto')
    .createHash('sha256')
    .update(`${queueQualifiedName}:${id}`);
  const fraction = String((timestamp % 1000) * 10).padStart(4, '0');
  return `${Math.floor(timestamp / 1000)}-${fraction}-0-${hash.digest().readUIntBE(0, 6)}-${attemptNumber}`;
}
