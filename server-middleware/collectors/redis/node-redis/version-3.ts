/** Version 3 is another code base, with callbacks. Every command passes `internal_send_command`. */
import {
  type Batch,
  bindCallback,
  type Callback,
  contain,
  deliverMessages,
  type Methods,
  newBatch,
  noteSubscriber,
  OpenCommand,
  type Outcome,
  patch,
  recordCalls,
} from '../../../kit.ts';
import { MESSAGE_EVENTS, SUBSCRIBING } from '../messages.ts';
import { Transaction } from '../transaction.ts';

interface Command {
  command: string;
  args: unknown[];
  callback?: Callback;
}

interface Client {
  command_queue: { peekFront(): Command | undefined; toArray(): Command[] };
  address: string;
  selected_db?: number | string;
  internal_send_command: unknown;
}

/** The client sends these by itself, when it connects. */
const HANDSHAKE = /^(?:AUTH|INFO|SELECT)$/;

/** A command that was queued while offline passes a second time. */
const seen = new WeakSet<Command>();
/** A callback of ours would keep the client from emitting the error of a command that has none. */
const withoutCallback = new WeakMap<Command, Outcome>();
const transactions = new WeakMap<Client, Transaction>();
let pipeline: Batch | undefined;

export function watchVersion3(exports: {
  RedisClient: { prototype: Client & Methods };
  Multi: { prototype: Methods };
}): void {
  const { prototype } = exports.RedisClient;
  deliverMessages(prototype, 'emit', MESSAGE_EVENTS);
  const noting = (send: Methods[string]): Methods[string] =>
    function (...args) {
      const command = args[0] as Command;
      if (!seen.has(command) && SUBSCRIBING.test(command.command)) noteSubscriber(this as Client);
      return send.apply(this, args);
    };
  recordCalls(prototype as Client, 'internal_send_command', {
    describe: (client, [command]) =>
      seen.has(command as Command) ? undefined : { client, ...(command as Command) },
    begin(scope, { client, command, args }, site) {
      const name = command.toUpperCase();
      if (HANDSHAKE.test(name) && !site.hasUserFrame()) return undefined;
      if (name === 'MULTI') transactions.set(client, new Transaction());
      const transaction = transactions.get(client);
      if (name === 'EXEC' || name === 'DISCARD') transactions.delete(client);

      const connection =
        client.address + (Number(client.selected_db) ? `/${client.selected_db}` : '');
      const batch = transaction?.batch ?? pipeline;
      const sent = args.map((arg) => (typeof arg === 'number' ? String(arg) : arg));
      const open = new OpenCommand(
        scope,
        { name, args: sent, connection, batch, isErrorReply },
        site,
      );
      return transaction?.add(name, open) ?? open;
    },
    followArguments([given], outcome, scope) {
      const command = given as Command;
      if (seen.has(command)) return true;
      seen.add(command);
      if (command.callback) command.callback = bindCallback(scope, outcome, command.callback);
      else if (outcome) withoutCallback.set(command, outcome);
      return true;
    },
  });
  watchAnswers(prototype);

  for (const name of ['exec', 'EXEC', 'exec_batch']) {
    patch(exports.Multi.prototype, name, (execute) => {
      return function (...args) {
        pipeline = newBatch('pipeline');
        try {
          return execute.apply(this, args);
        } finally {
          pipeline = undefined;
        }
      };
    });
  }
  patch(prototype as Methods, 'internal_send_command', noting, 'subscribers');
}

function watchAnswers(prototype: Methods): void {
  const tell = (name: string, how: keyof Outcome, about: (client: Client) => unknown[]): void =>
    patch(prototype, name, (method) => {
      return function (...args) {
        contain('A Redis reply', () => {
          for (const command of about(this as Client)) {
            withoutCallback.get(command as Command)?.[how](args[0]);
          }
        });
        return method.apply(this, args);
      };
    });
  const first = (client: Client): unknown[] => [client.command_queue.peekFront()];
  tell('return_reply', 'succeed', first);
  tell('return_error', 'fail', first);
  tell('flush_and_error', 'fail', (client) => client.command_queue.toArray());
}

function isErrorReply(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'ReplyError';
}
