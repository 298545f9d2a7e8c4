import { contain } from '../../../recording/contain.ts';
import { bind, currentScope } from '../../../recording/context.ts';
import { type Batch, newBatch, type OpenCommand } from '../../../recording/entries/commands.ts';
import { captureSite } from '../../../recording/origins/trace.ts';
import { callerIn } from '../../../recording/origins/call-site.ts';
import { observePromise } from '../../../recording/outcome.ts';
import { type Methods, patch } from '../../../runtime/patch.ts';
import type { Collector } from '../../collector.ts';
import type { Copy } from '../../../discovery/hooks.ts';
import { redisChannels } from '../channels.ts';
import { settleAll } from '../transaction.ts';
import { begin, type Client, isErrorReply, nameOf, type Queue } from './internals.ts';
import { watchRouting } from './routing.ts';
import { noteSenders, watchOldQueue } from './version-4.ts';

interface Pool {
  execute(this: Pool, task: (client: Client) => unknown): unknown;
}

export const redis: Collector = {
  name: 'redis',
  hooks: [
    { package: '@redis/client', file: 'dist/lib/client/index.js', apply: watchClient },
    { package: '@redis/client', file: 'dist/lib/client/pool.js', apply: watchPool },
    { package: '@redis/client', file: 'dist/lib/client/commands-queue.js', apply: watchQueue },
    ...['cluster/index', 'cluster/multi-command', 'sentinel/index'].map((file) => ({
      package: '@redis/client',
      file: `dist/lib/${file}.js`,
      apply(exports: Record<string, { prototype: Methods } | undefined>) {
        for (const routing of [exports['default'], exports['RedisSentinelClient']]) {
          if (routing) watchRouting(routing.prototype, file.startsWith('cluster'));
        }
      },
    })),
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
      const scope = currentScope();
      const caller = scope && callerIn(scope, captureSite(recorded));
      const open =
        caller &&
        contain('A Redis command', () => begin(scope, nameOf(this), args, undefined, caller));
      const promise = send.call(this, args, ...rest);
      return open ? observePromise(promise, open) : promise;
    };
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
          const [batch, caller, connection] = [newBatch(kind), callerIn(scope), nameOf(this)];
          return commands.map(({ args }) => begin(scope, connection, args, batch, caller));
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
    return function (task) {
      const scope = currentScope();
      const carried = scope && {
        ...scope,
        caller: contain('A Redis command', () => callerIn(scope)),
      };
      return execute.call(this, bind(carried, task));
    };
  });
}
