import { currentScope, type Scope } from '../../recording/context.ts';
import { OpenQuery, type QueryStart } from '../../recording/entries/queries.ts';
import type { Fallback } from '../collector.ts';

export interface Traced {
  result?: unknown;
  error?: unknown;
}

/** Records the queries of one tracing channel, and keeps their callbacks in their own request. */
export function queryChannel<Message extends Traced>(
  name: string,
  read: (message: Message) => QueryStart | undefined,
  rowsOf: (result: unknown) => number | undefined,
): Omit<Fallback, 'limit'> {
  const started = new WeakMap<Message, { scope: Scope; open: OpenQuery }>();
  return {
    channels: {
      [`tracing:${name}:start`](message: Message) {
        const scope = currentScope();
        const start = scope && read(message);
        if (start) started.set(message, { scope, open: new OpenQuery(scope, start, rowsOf) });
      },
      [`tracing:${name}:error`]: (message: Message) =>
        started.get(message)?.open.fail(message.error),
      [`tracing:${name}:asyncStart`]: (message: Message) =>
        started.get(message)?.open.succeed(message.result),
    },
    callbacks: {
      [`tracing:${name}:asyncStart`]: (message: Message) => started.get(message)?.scope,
    },
  };
}
