/** `@upstash/redis`. A call has one command, a pipeline or a transaction. */
import { newBatch, OpenCommand } from '../../../kit.ts';
import { headerIn, type Store } from './store.ts';

interface Reply {
  result?: unknown;
  error?: string;
}

const OWN_HEADERS = /^upstash-(?:encoding|sync-token):|^upstash-telemetry-sdk:.*@upstash\/redis/im;
/** The answers of these never end. */
const STREAMS = /\/(?:p?subscribe|monitor)(?:\/|$)/;

export const upstash: Store = {
  name: '@upstash/redis',
  isCalledBy: (head, url) => OWN_HEADERS.test(head) && !STREAMS.test(url),
  begin({ scope, site, url, head, body }) {
    const kind = /\/(pipeline|multi-exec)$/.exec(url.pathname)?.[1];
    const commands = (kind ? body : [body]) as unknown[][];
    // By default the client sends even a single command as a pipeline.
    const isBatch = kind === 'multi-exec' || commands.length > 1;
    const batch = isBatch ? newBatch(kind === 'pipeline' ? 'pipeline' : 'multi') : undefined;
    const open = commands.map(([name, ...args]) => {
      const start = {
        name: String(name).toUpperCase(),
        args,
        connection: url.host,
        batch,
        isErrorReply,
      };
      return new OpenCommand(scope, start, site);
    });
    const isEncoded = headerIn(head, 'upstash-encoding') === 'base64';
    return {
      succeed(answer) {
        const replies = [answer].flat() as (Reply | undefined)[];
        for (const [at, command] of open.entries()) {
          const reply = replies[at];
          if (!reply) command.abandon();
          else if (reply.error) command.fail({ message: reply.error, isReply: true });
          else command.succeed(isEncoded ? decoded(reply.result) : reply.result);
        }
      },
      fail(error) {
        for (const command of open) command.fail(error);
      },
    };
  },
};

function isErrorReply(error: unknown): boolean {
  return (Object(error) as { isReply?: boolean }).isReply === true;
}

/** The server encodes every text but `OK`. */
function decoded(result: unknown): unknown {
  if (Array.isArray(result)) return result.map(decoded);
  return typeof result === 'string' && result !== 'OK'
    ? Buffer.from(result, 'base64').toString()
    : result;
}
