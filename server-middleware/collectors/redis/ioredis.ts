import { contain } from '../../recording/contain.ts';
import { current, type Scope } from '../../recording/context.ts';
import { type Batch, newBatch, OpenCommand } from '../../recording/entries/commands.ts';
import { type Caller, callerIn } from '../../recording/origins/caller.ts';
import { callerOf } from '../../recording/origins/direct.ts';
import { isUsers } from '../../recording/origins/frames.ts';
import type { Outcome } from '../../recording/outcome.ts';
import { patch } from '../../recording/patch.ts';
import type { Collector } from '../collector.ts';
import { redisChannels } from './channels.ts';
import { Transaction } from './transaction.ts';

/** Who issued a command. Null once it is recorded, or when nobody is recording. */
const ISSUER = Symbol.for('tickwork.issuer');

interface Issuer {
  scope: Scope;
  caller: Caller;
  batch: Batch | undefined;
}

type Settle = (this: Command, value: unknown) => unknown;

interface Command {
  name: string;
  /** Flat, with the key prefix, as strings and buffers. */
  args: unknown[];
  resolve: Settle;
  reject: Settle;
  [ISSUER]?: Issuer | null;
}

interface Client {
  status: string;
  options: { host?: string; port?: number; path?: string; db?: number; name?: string };
  condition?: { select: number } | null;
  sendCommand(this: Client, command: Command, ...rest: unknown[]): unknown;
}

interface Pipeline {
  sendCommand(this: Pipeline, command: Command): unknown;
}

const pipelines = new WeakMap<Pipeline, Batch | undefined>();
const transactions = new WeakMap<Client, Transaction>();

export const ioredis: Collector = {
  name: 'ioredis',
  hooks: [
    { package: 'ioredis', file: 'built/Redis.js', apply: watchClient },
    { package: 'ioredis', file: 'built/Pipeline.js', apply: watchPipeline },
    { package: 'ioredis', file: 'built/cluster/index.js', apply: watchCluster },
  ],
  fallback: redisChannels('ioredis:command', isErrorReply),
};

function watchClient(exports: { default: { prototype: Client } }): void {
  patch(exports.default.prototype, 'sendCommand', (send) => {
    return function recorded(command, ...rest) {
      const tagged = command?.[ISSUER];
      // A command that was queued while offline, or is sent again, passes twice.
      if (tagged === null) return send.call(this, command, ...rest);
      const scope = tagged ? undefined : current();
      const issuer = scope && {
        scope,
        caller: callerOf(recorded, scope, command.name),
        batch: undefined,
      };
      contain('A Redis command', () => record(this, command, tagged ?? issuer));
      return send.call(this, command, ...rest);
    };
  });
}

/** An automatic pipeline is sent in the context of its first command, so each is tagged here. */
function watchPipeline(exports: { default: { prototype: Pipeline } }): void {
  patch(exports.default.prototype, 'sendCommand', (send) => {
    return function (command) {
      contain('A Redis command', () => (command[ISSUER] = issuerNow(this) ?? null));
      return send.call(this, command);
    };
  });
}

/** A cluster may hold a command back until it knows its slots. */
function watchCluster(exports: { default: { prototype: Pipeline } }): void {
  patch(exports.default.prototype as Client, 'sendCommand', (send) => {
    return function (command, ...rest) {
      if (command[ISSUER] === undefined)
        contain('A Redis command', () => (command[ISSUER] = issuerNow() ?? null));
      return send.call(this, command, ...rest);
    };
  });
}

function issuerNow(pipeline?: Pipeline): Issuer | undefined {
  const scope = current();
  return scope && { scope, caller: callerIn(scope), batch: pipeline && batchOf(pipeline) };
}

function batchOf(pipeline: Pipeline): Batch | undefined {
  if (!pipelines.has(pipeline)) {
    // An automatic one is no batch of the app's making. It alone has this symbol.
    const isAutomatic = Object.getOwnPropertySymbols(pipeline).some(
      (key) => key.description === 'callbacks',
    );
    pipelines.set(pipeline, isAutomatic ? undefined : newBatch('pipeline'));
  }
  return pipelines.get(pipeline);
}

function record(client: Client, command: Command, issuer: Issuer | undefined): void {
  command[ISSUER] = null;
  const name = command.name.toUpperCase();
  const transaction = transactionFor(client, name, issuer !== undefined);
  if (!issuer) return void transaction?.add(name, undefined);
  // The handshake runs in the context of whichever request first used the client.
  if (client.status === 'connect' && !issuer.caller.site.frames.some(isUsers)) return;

  const { scope, caller } = issuer;
  const batch = transaction?.batch ?? issuer.batch;
  const start = { name, args: command.args, connection: nameOf(client), batch, caller };
  const open = new OpenCommand(scope, start, isErrorReply);
  const outcome = transaction?.add(name, open) ?? open;

  // Not through its promise: a handler there would hide a rejection that the app leaves unhandled.
  const { resolve, reject } = command;
  const overheard = (settle: Settle, how: keyof Outcome): Settle =>
    function (value) {
      // A command lasts until a full collection, and would keep its entry that long.
      command.resolve = resolve;
      command.reject = reject;
      outcome[how](value);
      return settle.call(this, value);
    };
  command.resolve = overheard(resolve, 'succeed');
  command.reject = overheard(reject, 'fail');
}

/** On one connection, all that comes between MULTI and EXEC belongs together. */
function transactionFor(
  client: Client,
  name: string,
  isRecorded: boolean,
): Transaction | undefined {
  if (name === 'MULTI' && isRecorded) transactions.set(client, new Transaction());
  const transaction = transactions.get(client);
  if (name === 'EXEC' || name === 'DISCARD') transactions.delete(client);
  return transaction;
}

function nameOf({ options, condition }: Client): string {
  const place = options.path ?? options.name ?? `${options.host}:${options.port}`;
  const database = condition?.select ?? options.db;
  return database ? `${place}/${database}` : place;
}

function isErrorReply(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'ReplyError';
}
