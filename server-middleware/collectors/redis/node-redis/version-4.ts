/** Version 4's client sends through a private method, so its queue is the one place to listen. */
import { types } from 'node:util';
import { type Batch, newBatch, patch, recordCalls } from '../../../kit.ts';
import { Transaction } from '../transaction.ts';
import { begin, type Client, nameOf, type Queue } from './internals.ts';

/** The queue knows neither its client nor what a pipeline is. */
let sending: { client: Client; batch: Batch | undefined } | undefined;
const queueNames = new WeakMap<Queue, string>();
const transactions = new WeakMap<Queue, Transaction>();

export function noteSenders(prototype: Client): void {
  const methods = prototype as unknown as Record<
    string,
    (this: Client, ...args: unknown[]) => unknown
  >;
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value !== 'function' || name === 'constructor') continue;
    // A generator sends nothing until it is read, and then calls another method.
    if (types.isGeneratorFunction(value)) continue;
    patch(methods, name, (method) => {
      return function (...args) {
        const outer = sending;
        sending = {
          client: this,
          batch: name === 'multiExecutor' ? newBatch('pipeline') : undefined,
        };
        try {
          return method.apply(this, args);
        } finally {
          sending = outer;
        }
      };
    });
  }
}

export function watchOldQueue(prototype: Queue): void {
  recordCalls(prototype, 'addCommand', {
    describe(queue, given) {
      const [args, options] = given as Parameters<Queue['addCommand']>;
      // The handshake goes first in the queue, and belongs to no request.
      return options?.asap && !sending ? undefined : { queue, args, isChained: options?.chainId };
    },
    begin(scope, { queue, args, isChained }, site) {
      if (sending) queueNames.set(queue, nameOf(sending.client));
      const name = String(args[0]).toUpperCase();
      if (isChained && name === 'MULTI') transactions.set(queue, new Transaction());
      const transaction = isChained && transactions.get(queue);
      const batch = transaction?.batch ?? sending?.batch;
      const open = begin(scope, queueNames.get(queue) ?? 'redis', args, site, batch);
      return transaction?.add(name, open) ?? open;
    },
  });
}
