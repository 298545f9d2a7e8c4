/** Version 4's client sends through a private method, so its queue is the one place to listen. */
import { contain } from '../../../recording/contain.ts';
import { currentScope } from '../../../recording/context.ts';
import { type Batch, newBatch } from '../../../recording/entries/commands.ts';
import { observePromise } from '../../../recording/outcome.ts';
import { patch } from '../../../runtime/patch.ts';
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
  patch(prototype, 'addCommand', (add) => {
    return function (args, options) {
      const scope = currentScope();
      // The handshake goes first in the queue, and belongs to no request.
      if (!scope || (options?.asap && !sending)) return add.call(this, args, options);

      const outcome = contain('A Redis command', () => {
        if (sending) queueNames.set(this, nameOf(sending.client));
        const name = String(args[0]).toUpperCase();
        if (options?.chainId && name === 'MULTI') transactions.set(this, new Transaction());
        const transaction = options?.chainId && transactions.get(this);
        const open = begin(
          scope,
          queueNames.get(this) ?? 'redis',
          args,
          transaction?.batch ?? sending?.batch,
        );
        return transaction?.add(name, open) ?? open;
      });
      const promise = add.call(this, args, options);
      return outcome ? observePromise(promise, outcome) : promise;
    };
  });
}
