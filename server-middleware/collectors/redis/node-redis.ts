import { contain } from '../../recording/contain.ts';
import { bind, current, type Scope } from '../../recording/context.ts';
import { type Batch, newBatch, OpenCommand } from '../../recording/entries/commands.ts';
import { classOf } from '../../recording/inspect.ts';
import { captureSite } from '../../recording/origins/call-site.ts';
import { type Caller, callerIn } from '../../recording/origins/caller.ts';
import { watch } from '../../recording/outcome.ts';
import { patch } from '../../recording/patch.ts';
import type { Collector } from '../collector.ts';
import type { Copy } from '../discovery/hooks.ts';
import { redisChannels } from './channels.ts';
import { settleAll, Transaction } from './transaction.ts';

type Args = readonly unknown[];
type Execute = (this: Client, commands: { args: Args }[], ...rest: unknown[]) => Promise<unknown>;

interface Client {
  options?: {
    url?: string;
    database?: number;
    socket?: { host?: string; port?: number; path?: string };
  };
  sendCommand(this: Client, args: Args, ...rest: unknown[]): Promise<unknown>;
  _executePipeline: Execute;
  _executeMulti: Execute;
}

interface Pool {
  execute(this: Pool, task: (client: Client) => unknown): unknown;
}

/** Version 4's. Its client sends through a private method, so this is the one place to listen. */
interface Queue {
  addCommand(
    this: Queue,
    args: Args,
    options?: { chainId?: symbol; asap?: boolean },
  ): Promise<unknown>;
}

export const redis: Collector = {
  name: 'redis',
  hooks: [
    { package: '@redis/client', file: 'dist/lib/client/index.js', apply: watchClient },
    { package: '@redis/client', file: 'dist/lib/client/pool.js', apply: watchPool },
    { package: '@redis/client', file: 'dist/lib/client/commands-queue.js', apply: watchQueue },
  ],
  fallback: redisChannels('node-redis:command', isErrorReply),
};

/** `redis` 4 has `@redis/client` 1. */
const isVersion4 = ({ version }: Copy): boolean => version.startsWith('1.');

function watchClient(exports: { default: { prototype: Client } }, copy: Copy): void {
  const { prototype } = exports.default;
  if (isVersion4(copy)) return noteSenders(prototype);

  patch(prototype, 'sendCommand', (send) => {
    return function recorded(args, ...rest) {
      const scope = current();
      const caller = scope && callerIn(scope, captureSite(recorded));
      const open =
        caller &&
        contain('A Redis command', () => begin(scope, nameOf(this), args, undefined, caller));
      const promise = send.call(this, args, ...rest);
      return open ? watch(promise, open) : promise;
    };
  });

  for (const [method, kind] of [
    ['_executePipeline', 'pipeline'],
    ['_executeMulti', 'multi'],
  ] as const) {
    patch(prototype, method, (execute) => {
      return function (commands, ...rest) {
        const scope = current();
        const opened =
          scope &&
          contain('A Redis batch', () => {
            const [batch, caller, connection] = [newBatch(kind), callerIn(scope), nameOf(this)];
            return commands.map(({ args }) => begin(scope, connection, args, batch, caller));
          });
        const promise = execute.call(this, commands, ...rest);
        if (!opened) return promise;
        return watch(promise, {
          succeed: (replies) => settleAll(opened, replies),
          fail: (error) => failBatch(opened, error),
        });
      };
    });
  }
}

/** The client gives a batch's first error, and tells neither whose it is nor the other replies. */
function failBatch(opened: OpenCommand[], error: unknown): void {
  const isLostToWatch = error instanceof Error && classOf(error) === 'WatchError';
  if (!isLostToWatch && !isErrorReply(error)) return opened.forEach((open) => open.fail(error));
  const [last] = isLostToWatch ? [] : opened.slice(-1);
  for (const open of opened) if (open !== last) open.abandon();
  last?.fail(error);
}

function watchPool({ RedisClientPool }: { RedisClientPool: { prototype: Pool } }): void {
  patch(RedisClientPool.prototype, 'execute', (execute) => {
    return function (task) {
      const scope = current();
      const carried = scope && {
        ...scope,
        caller: contain('A Redis command', () => callerIn(scope)),
      };
      return execute.call(this, bind(carried, task));
    };
  });
}

/** Version 4's queue knows neither its client nor what a pipeline is. */
let sending: { client: Client; batch: Batch | undefined } | undefined;
const queueNames = new WeakMap<Queue, string>();
const transactions = new WeakMap<Queue, Transaction>();

function noteSenders(prototype: Client): void {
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

function watchQueue(exports: { default: { prototype: Queue } }, copy: Copy): void {
  if (!isVersion4(copy)) return;
  patch(exports.default.prototype, 'addCommand', (add) => {
    return function (args, options) {
      const scope = current();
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
      return outcome ? watch(promise, outcome) : promise;
    };
  });
}

function begin(
  scope: Scope,
  connection: string,
  sent: Args,
  batch?: Batch,
  caller?: Caller,
): OpenCommand {
  const start = {
    name: String(sent[0]).toUpperCase(),
    args: sent.slice(1),
    connection,
    batch,
    caller,
  };
  return new OpenCommand(scope, start, isErrorReply);
}

function nameOf({ options }: Client): string {
  const { host = 'localhost', port = 6379, path } = options?.socket ?? {};
  const place = path ?? `${host}:${port}`;
  return options?.database ? `${place}/${options.database}` : place;
}

/** Its errors have no `name`, and a bundler may rename their classes. A reply starts with a code. */
function isErrorReply(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (
    /Reply|SimpleError|BlobError/.test(classOf(error) ?? '') ||
    (!('errno' in error) && /^[A-Z]{3,} /.test(error.message))
  );
}
