import {
  type Batch,
  bind,
  captureCallSite,
  type Collector,
  contain,
  type Copy,
  currentScope,
  defineCollector,
  deliverMessages,
  markedScope,
  type Methods,
  newBatch,
  noteSubscriber,
  observePromise,
  type OpenCommand,
  patch,
  recordCalls,
} from '../../../kit.ts';
import { redisChannels } from '../channels.ts';
import { settleAll } from '../transaction.ts';
import { type Args, begin, type Client, isErrorReply, nameOf, type Queue } from './internals.ts';
import { watchCluster, watchSentinel } from './routing.ts';
import { watchVersion3 } from './version-3.ts';
import { noteSenders, watchOldQueue } from './version-4.ts';

interface Pool {
  execute(this: Pool, task: (client: Client) => unknown, ...rest: unknown[]): unknown;
}

export const redis: Collector = defineCollector({
  package: 'redis',
  // Version 4.0 was built on another package.
  versions: '>=3 <4 || >=4.1.1 <7',
  files: { 'index.js': watchVersion3 },
  dependencies: {
    '@redis/client': {
      files: {
        'dist/lib/client/index.js': watchClient,
        'dist/lib/client/pool.js': watchPool,
        'dist/lib/client/pub-sub.js': watchSubscriptions,
        'dist/lib/client/commands-queue.js': watchQueue,
        'dist/lib/cluster/index.js': watchCluster,
        'dist/lib/cluster/multi-command.js': watchCluster,
        'dist/lib/sentinel/index.js': watchSentinel,
      },
    },
  },
  fallback: redisChannels('node-redis:command', isErrorReply),
});

/** `redis` 4 has `@redis/client` 1. */
const isVersion4 = ({ version }: Copy): boolean => version.startsWith('1.');

function watchClient(exports: { default: { prototype: Client } }, copy: Copy): void {
  const { prototype } = exports.default;
  if (isVersion4(copy)) return noteSenders(prototype);

  recordCalls(prototype, 'sendCommand', {
    describe: (client, [args]) => ({ client, args: args as Args }),
    begin: (scope, { client, args }, site) => begin(scope, nameOf(client), args, site),
  });

  watchBatches(prototype, '_executePipeline', 'pipeline');
  watchBatches(prototype, '_executeMulti', 'multi');
}

/** The queue's promises for the batch being sent. The batch's own tells only its first error. */
let queued: Promise<unknown>[] | undefined;

function watchQueue(
  { default: { prototype } }: { default: { prototype: Queue } },
  copy: Copy,
): void {
  if (isVersion4(copy)) return watchOldQueue(prototype);
  const noting = <Args extends unknown[], Result extends Promise<unknown> | Promise<unknown>[]>(
    add: (this: Queue, ...args: Args) => Result,
  ): typeof add => {
    return function (...args) {
      const result = add.apply(this, args);
      if (queued) for (const promise of [result].flat()) queued.push(promise as Promise<unknown>);
      return result;
    };
  };
  if (prototype.addBatch) patch(prototype, 'addBatch', noting);
  else patch(prototype, 'addCommand', noting);
}

function watchBatches(
  prototype: Client,
  method: '_executePipeline' | '_executeMulti',
  kind: Batch['kind'],
): void {
  patch(prototype, method, (execute) => {
    return function (commands, ...rest) {
      const scope = currentScope();
      const opened =
        scope &&
        contain('A Redis batch', () => {
          const [batch, site] = [newBatch(kind), captureCallSite(scope.mark)];
          return commands.map(({ args }) => begin(scope, nameOf(this), args, site, batch));
        });
      if (!opened) return execute.call(this, commands, ...rest);

      queued = [];
      try {
        const promise = execute.call(this, commands, ...rest);
        return follow(promise, opened, kind === 'multi' ? queued.slice(1, -1) : queued, kind);
      } finally {
        queued = undefined;
      }
    };
  });
}

/** The client handles every one of `answers`, so a handler of ours hides no rejection. */
function follow(
  batch: Promise<unknown>,
  opened: (OpenCommand | undefined)[],
  answers: Promise<unknown>[],
  kind: Batch['kind'],
): Promise<unknown> {
  for (const [at, answer] of answers.entries()) {
    answer.then(
      (reply) => kind === 'pipeline' && opened[at]?.succeed(reply),
      (error: unknown) => opened[at]?.fail(error),
    );
  }
  return observePromise(batch, {
    succeed: (replies) => settleAll(opened, replies),
    fail(error) {
      if (answers.length === 0) opened.forEach((open) => open?.fail(error));
      // One command was refused, or a WATCH fired, so none of the others ran.
      else if (kind === 'multi')
        void Promise.allSettled(answers).then(() => settleAll(opened, null));
    },
  });
}

function watchPool({ RedisClientPool }: { RedisClientPool: { prototype: Pool } }): void {
  patch(RedisClientPool.prototype, 'execute', (execute) => {
    return function (task, ...rest) {
      return execute.call(this, bind(markedScope(), task), ...rest);
    };
  });
}

function watchSubscriptions({ PubSub: { prototype } }: { PubSub: { prototype: Methods } }): void {
  deliverMessages(prototype, 'handleMessageReply');
  patch(prototype, 'subscribe', (subscribe) => {
    return function (...args) {
      noteSubscriber(this as object);
      return subscribe.apply(this, args);
    };
  });
}
