import { contain } from '../../recording/contain.ts';
import { bind, currentScope, type Scope } from '../../recording/context.ts';
import { type Batch, newBatch, OpenCommand } from '../../recording/entries/commands.ts';
import { type CallSite, callerIn } from '../../recording/origins/call-site.ts';
import { callerOf } from '../../recording/origins/direct.ts';
import { isUserFrame } from '../../recording/origins/frames.ts';
import type { Outcome } from '../../recording/outcome.ts';
import { patch } from '../../runtime/patch.ts';
import type { Collector } from '../collector.ts';
import { redisChannels } from './channels.ts';
import { Transaction } from './transaction.ts';

/** Who issued a command. Null when nobody is recording, or when it has ended for good. */
const ISSUER = Symbol.for('tickwork.issuer');
/** The client sends these by itself, to find the right node. */
const ROUTING = /^(?:ASKING|CLUSTER|SENTINEL|SUBSCRIBE|INFO)$/;

interface Issuer {
  scope: Scope;
  caller: CallSite;
  batch: Batch | undefined;
  isCluster?: boolean | undefined;
  /** A cluster may send a command more than once, so it keeps its entry. */
  open?: OpenCommand;
  isAwaitingReply?: boolean;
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
  isCluster?: boolean;
  status: string;
  options: { host?: string; port?: number; path?: string; db?: number; name?: string };
  condition?: { select: number } | null;
  sendCommand(this: Client, command: Command, ...rest: unknown[]): unknown;
}

interface Cluster extends Client {
  delayUntilReady(this: Cluster, callback: (error?: unknown) => void): unknown;
}

interface Pipeline {
  isCluster?: boolean;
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
      const scope = tagged ? undefined : currentScope();
      const issuer = scope && {
        scope,
        caller: callerOf(recorded, scope, command.name),
        batch: undefined,
      };
      contain('A Redis command', () => record(this, command, tagged ?? issuer, nameOf(this)));
      return send.call(this, command, ...rest);
    };
  });
}

/** An automatic pipeline is sent in the context of its first command, so each is tagged here. */
function watchPipeline(exports: { default: { prototype: Pipeline } }): void {
  patch(exports.default.prototype, 'sendCommand', (send) => {
    return function (command) {
      // A cluster's pipeline adds its commands again when their slot has moved.
      if (command[ISSUER] === undefined)
        contain('A Redis command', () => (command[ISSUER] = issuerNow(this) ?? null));
      return send.call(this, command);
    };
  });
}

/**
 * A cluster wraps a command's `reject` to follow redirections. Recording begins before that, and so
 * hears only the last answer. A pipeline names its `node`, and follows redirections by itself.
 */
function watchCluster(exports: { default: { prototype: Cluster } }): void {
  // An automatic pipeline holds its commands back here until the cluster knows its slots.
  patch(exports.default.prototype, 'delayUntilReady', (delay) => {
    return function (callback) {
      const scope = currentScope();
      return delay.call(this, bind(scope && { ...scope, caller: callerIn(scope) }, callback));
    };
  });
  patch(exports.default.prototype, 'sendCommand', (send) => {
    return function (command, ...rest) {
      const [, node] = rest;
      contain('A Redis command', () => {
        const issuer = command[ISSUER] === undefined ? issuerNow(this) : command[ISSUER];
        if (!issuer) command[ISSUER] = null;
        else if (!node) record(this, command, issuer, 'cluster');
      });
      return send.call(this, command, ...rest);
    };
  });
}

function issuerNow(sender: Pipeline | Client): Issuer | undefined {
  const scope = currentScope();
  const batch = scope && !('status' in sender) ? batchOf(sender) : undefined;
  return scope && { scope, caller: callerIn(scope), batch, isCluster: sender.isCluster };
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

function record(
  client: Client,
  command: Command,
  issuer: Issuer | undefined,
  connection: string,
): void {
  issuer?.open?.sendAgain(command.args, connection);
  if (issuer?.isAwaitingReply) return;
  command[ISSUER] = null;
  const name = command.name.toUpperCase();
  const transaction = transactionFor(client, name, issuer !== undefined);
  if (!issuer) return void transaction?.add(name, undefined);
  if (isClientsOwn(client, name, issuer.caller)) return;

  const { scope, caller, isCluster } = issuer;
  const batch = transaction?.batch ?? issuer.batch;
  const start = { name, args: command.args, connection, batch, caller, isCluster };
  const open = issuer.open ?? new OpenCommand(scope, start, isErrorReply);
  const outcome = transaction?.add(name, open) ?? open;
  if (isCluster) command[ISSUER] = Object.assign(issuer, { open, isAwaitingReply: true });

  // Not through its promise: a handler there would hide a rejection that the app leaves unhandled.
  const { resolve, reject } = command;
  const overheard = (settle: Settle, how: keyof Outcome): Settle =>
    function (value) {
      // A command lasts until a full collection, and would keep its entry that long.
      command.resolve = resolve;
      command.reject = reject;
      issuer.isAwaitingReply = false;
      outcome[how](value);
      return settle.call(this, value);
    };
  command.resolve = overheard(resolve, 'succeed');
  command.reject = overheard(reject, 'fail');
}

/** The handshake and the search for a node run in the context of whichever request came first. */
function isClientsOwn(client: Client, name: string, caller: CallSite): boolean {
  if (client.status !== 'connect' && !ROUTING.test(name)) return false;
  const { frames } = caller.site;
  return !frames.some(isUserFrame) || frames.some(({ path }) => path.includes('SentinelConnector'));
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
