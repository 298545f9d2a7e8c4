import {
  beginDispatch,
  type Collector,
  contain,
  defineCollector,
  type Job,
  type Methods,
  patch,
  recordCalls,
  recordJob,
  runUnrecorded,
} from '../kit.ts';
import { jobProfileId } from './bullmq.ts';

interface BullJob {
  id: string | number;
  name: string;
  data: unknown;
  timestamp: number;
  attemptsMade: number;
  queue: { name: string; keyPrefix: string };
}

type Handler = (job: BullJob) => unknown;

export const bull: Collector = defineCollector({
  package: 'bull',
  versions: '>=4 <5',
  files: { 'lib/job.js': watchJobs, 'lib/queue.js': watchQueue },
});

const recordedHandlers = new WeakSet<Handler>();

/** By running job: fails its profile. */
const failers = new WeakMap<object, (error: unknown) => void>();

function watchJobs(owner: Methods & { prototype: Methods }): void {
  // Bull fails a job at its `timeout`, and lets the handler run on.
  patch(owner.prototype, 'moveToFailed', (move) => {
    return function (...args) {
      failers.get(this as object)?.(args[0]);
      return move.apply(this, args);
    };
  });
  for (const name of ['create', 'createBulk']) {
    recordCalls(owner, name, {
      marks: true,
      describe: () => true,
      begin: (scope, _, site) =>
        beginDispatch(scope, site, 'bull', (added: BullJob | BullJob[]) =>
          [added].flat().map(jobOf),
        ),
    });
  }
}

function watchQueue({ prototype }: { prototype: Methods }): void {
  runUnrecorded(prototype, 'run');
  // A queue has bound its `processJob` already. Each job passes this method before its handler.
  patch(prototype, 'nextJobFromJobData', (next) => {
    return function (...args) {
      const { handlers = {} } = this as { handlers?: Record<string, Handler> };
      for (const [name, handler] of Object.entries(handlers)) {
        if (!recordedHandlers.has(handler)) handlers[name] = recorded(handler);
      }
      return next.apply(this, args);
    };
  });
}

function recorded(handler: Handler): Handler {
  const wrapped: Handler = (given) => {
    const job = contain('A job', () => jobOf(given));
    if (!job) return handler(given);
    // Bull has wrapped each handler, so that it gives a promise and never throws.
    let result: unknown;
    const failed = new Promise((_, fail) => failers.set(given, fail));
    const work = async (): Promise<unknown> => Promise.race([failed, (result = handler(given))]);
    recordJob(job, work).catch(() => {});
    return result;
  };
  recordedHandlers.add(wrapped);
  return wrapped;
}

function jobOf({ id, name, data, timestamp, attemptsMade, queue }: BullJob): Job {
  return {
    id: jobProfileId(`${queue.keyPrefix}:${queue.name}:${id}`, timestamp, attemptsMade + 1),
    name: name === '__default__' ? queue.name : name,
    queue: queue.name,
    data,
  };
}
