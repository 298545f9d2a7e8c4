import { unrecorded } from '../../recording/context.ts';
import { realTimers } from '../../runtime/time.ts';
import { newerFormat } from '../records.ts';
import { type Client, TIMEOUT_MS } from './clients.ts';
import { NEWER_FORMAT } from './scripts.ts';

export type Run = (script: string, ...args: (string | number)[]) => Promise<unknown>;

/** Runs scripts unrecorded, and for a limited time. */
export function runnerOn(client: Client): Run {
  /** While Redis is away, the app's client queues what it is given. So it is given no more. */
  let overdue: Promise<unknown> | undefined;

  return (script, ...args) =>
    new Promise((resolve, reject) => {
      if (overdue) return reject(noAnswer());
      const reply = unrecorded(async () => client.evaluate(script, args.map(String)));
      // This timer is also what keeps a process that is ending alive for its last save.
      const timer = realTimers.setTimeout(() => {
        reject(noAnswer());
        if (!client.reset()) overdue = reply;
      }, TIMEOUT_MS);

      reply
        .then(resolve, (error: Error) => {
          const format = NEWER_FORMAT.exec(error.message)?.[1];
          reject(format ? newerFormat('The store in Redis', Number(format)) : described(error));
        })
        .finally(() => {
          realTimers.clearTimeout(timer);
          if (overdue === reply) overdue = undefined;
        });
    });
}

function noAnswer(): Error {
  return new Error('Redis does not answer');
}

/** A refused connection to a name with two addresses is an AggregateError with no message. */
function described(error: Error): Error {
  return error instanceof AggregateError && !error.message ? error.errors[0] : error;
}
