import {
  beginDispatch,
  type CallSite,
  type Collector,
  contain,
  defineCollector,
  type Job,
  type Methods,
  patch,
  recordCalls,
  recordJob,
  runUnrecorded,
  sha256,
} from '../kit.ts';

interface BullJob {
  id?: string;
  name: string;
  data: unknown;
  queueName: string;
  queueQualifiedName: string;
  /** When it was added, in Unix milliseconds. */
  timestamp: number;
  attemptsStarted: number;
}

/** What the methods that add jobs return: jobs, or a flow's tree of them. */
type Added = BullJob | { job: BullJob; children?: Added[] } | Added[];
type Classes = Record<
  'Job' | 'JobScheduler' | 'FlowProducer' | 'Worker' | 'QueueEvents',
  Methods & { prototype: Methods }
>;

export const bullmq: Collector = defineCollector({
  package: 'bullmq',
  versions: '>=5 <7',
  files: {
    'dist/cjs/classes/job.js': ({ Job }: Classes) => watchAdding(Job, ['create', 'createBulk']),
    'dist/cjs/classes/flow-producer.js': ({ FlowProducer }: Classes) =>
      watchAdding(FlowProducer.prototype, ['add', 'addBulk']),
    'dist/cjs/classes/job-scheduler.js': ({ JobScheduler }: Classes) =>
      watchAdding(JobScheduler.prototype, ['upsertJobScheduler']),
    'dist/cjs/classes/worker.js': ({ Worker }: Classes) => watchWorker(Worker.prototype),
    'dist/cjs/classes/queue-events.js': ({ QueueEvents }: Classes) =>
      runUnrecorded(QueueEvents.prototype, 'run'),
  },
});

const adding = new WeakSet<CallSite>();

function watchAdding(owner: Methods, names: string[]): void {
  for (const name of names) {
    recordCalls(owner, name, {
      marks: true,
      // A scheduler may add its job through `Job.create`.
      describe: (_self, _args, scope) => (scope?.mark && adding.has(scope.mark) ? undefined : true),
      begin(scope, _, site) {
        adding.add(site);
        return beginDispatch(scope, site, 'bullmq', jobsIn);
      },
    });
  }
}

/** A scheduler that has no next run gives nothing. */
function jobsIn(added: Added | undefined): Job[] {
  if (!added) return [];
  if (Array.isArray(added)) return added.flatMap(jobsIn);
  return 'job' in added ? jobsIn([added.job, ...(added.children ?? [])]) : [jobOf(added, 1)];
}

function watchWorker(prototype: Methods): void {
  runUnrecorded(prototype, 'run');
  patch(prototype, 'callProcessJob', (call) => {
    return function (...args) {
      const given = args[0] as BullJob;
      const job = contain('A job', () => jobOf(given, given.attemptsStarted || 1));
      return job ? recordJob(job, async () => call.apply(this, args)) : call.apply(this, args);
    };
  });
}

function jobOf(job: BullJob, attempt: number): Job {
  const id = jobProfileId(`${job.queueQualifiedName}:${job.id}`, job.timestamp, attempt);
  return { id, name: job.name, queue: job.queueName, data: job.data, isRelease };
}

/** The worker knows these errors by their name or their message, and counts no attempt for them. */
function isRelease(thrown: unknown): boolean {
  const { name, message } = Object(thrown) as Partial<Error>;
  return (
    /^(?:Delayed|Waiting|WaitingChildren)Error$/.test(`${name}`) ||
    message === 'bullmq:rateLimitExceeded'
  );
}

/** Producer and worker both work the profile's id out from the job, so nothing is added to the job. */
export function jobProfileId(key: string, timestamp: number, attempt: number): string {
  const hash = sha256(key);
  const fraction = String((timestamp % 1000) * 10).padStart(4, '0');
  return `${Math.floor(timestamp / 1000)}-${fraction}-0-${hash.readUIntBE(0, 6)}-${attempt}`;
}
