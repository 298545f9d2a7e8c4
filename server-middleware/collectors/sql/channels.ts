import {
  captureCallSite,
  type CountRows,
  currentScope,
  type Fallback,
  OpenQuery,
  type QueryStart,
  type Scope,
} from '../../kit.ts';

export interface Traced {
  result?: unknown;
  error?: unknown;
}

/** Records the queries of one tracing channel, and keeps their callbacks in their own request. */
export function queryChannel<Message extends Traced>(
  name: string,
  read: (message: Message) => QueryStart | undefined,
  countRows: CountRows,
): Omit<Fallback, 'limit'> {
  const started = new WeakMap<Message, { scope: Scope; open: OpenQuery }>();
  return {
    channels: {
      [`tracing:${name}:start`](message: Message) {
        const scope = currentScope();
        const start = scope && read(message);
        if (!start) return;
        const open = new OpenQuery(scope, start, captureCallSite(scope.mark), countRows);
        started.set(message, { scope, open });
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
