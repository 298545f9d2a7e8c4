import { captureCallSite, currentScope, type Fallback, OpenCommand } from '../../kit.ts';

interface Message {
  command: string;
  args: string[];
  serverAddress: string;
  serverPort?: number;
  database?: number;
  result?: unknown;
  error?: unknown;
}

const HANDSHAKE = /^(?:hello|auth|client|select|info|readonly)$/i;

/** Both Redis clients publish the same message. `redis` has the command's name first in `args`. */
export function redisChannels(name: string, isErrorReply: (error: unknown) => boolean): Fallback {
  const open = new WeakMap<Message, OpenCommand>();
  return {
    limit:
      'it hides most arguments, and a command that waits for the connection or for an automatic pipeline may be missed or listed under another request.',
    channels: {
      [`tracing:${name}:start`](message: Message) {
        const scope = currentScope();
        if (!scope) return;
        const { command, args, serverAddress, serverPort, database } = message;
        const site = captureCallSite(scope.mark);
        // The handshake runs in the context of whichever request first used the client.
        if (HANDSHAKE.test(command) && !site.hasUserFrame()) return;
        const start = {
          isErrorReply,
          name: command.toUpperCase(),
          args: name === 'ioredis:command' ? args : args.slice(1),
          connection: `${serverAddress}${serverPort ? `:${serverPort}` : ''}${database ? `/${database}` : ''}`,
        };
        open.set(message, new OpenCommand(scope, start, site));
      },
      [`tracing:${name}:error`]: (message: Message) => open.get(message)?.fail(message.error),
      [`tracing:${name}:asyncStart`]: (message: Message) =>
        open.get(message)?.succeed(message.result),
    },
  };
}
