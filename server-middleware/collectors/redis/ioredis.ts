import {
  type Batch,
  bind,
  type CallSite,
  type Collector,
  currentScope,
  defineCollector,
  deliverMessages,
  isBackgroundWork,
  markedScope,
  newBatch,
  noteFault,
  noteSubscriber,
  OpenCommand,
  type Outcome,
  patch,
  Probe,
  type Scope,
} from '../../kit.ts';
import { redisChannels } from './channels.ts';
import { MESSAGE_EVENTS, SUBSCRIBING } from './messages.ts';
import { Transaction } from './transaction.ts';

/** Who issued a command. Null when nobody is recording, or when it has ended for good. */
const ISSUER = Symbol.for('tickwork.issuer');
/** The client sends these by itself, to find the right node. */
const ROUTING = /^(?:ASKING|CLUSTER|SENTINEL|SUBSCRIBE|INFO)$/;

interface Issuer {
  scope: Scope;
  site: CallSite;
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

interface Client extends Pipeline {
  status: string;
  options: { host?: string; port?: number; path?: string; db?: number; name?: string };
  condition?: { select: number } | null;
}

interface Cluster extends Client {
  delayUntilReady(this: Cluster, callback: (error?: unknown) => void): unknown;
}

interface Pipeline {
  isCluster?: boolean;
  sendCommand(command: Command, ...rest: unknown[]): unknown;
}

const pipelines = new WeakMap<Pipeline, Batch | undefined>();
const transactions = new WeakMap<Client, Transaction>();

const FILES = {
  'built/Redis.js': watchClient,
  'built/Pipeline.js': watchPipeline,
  'built/cluster/index.js': watchCluster,
};

export const ioredis: Collector = defineCollector({
  package: 'ioredis',
  versions: '>=4.27 <7',
  // Version 4 has two of the files under other names.
  files: { ...FILES, 'built/redis/index.js': watchClient, 'built/pipeline.js': watchPipeline },
  fallback: redisChannels('ioredis:command', isErrorReply),
});

/** A fork of ioredis 5. */
export const iovalkey: Collector = defineCollector({
  package: 'iovalkey',
  versions: '>=0.1 <0.5',
  files: FILES,
});

function watchClient(exports: { default: { prototype: Client } }): void {
  watchSending(exports.default.prototype, (client, command, issuer) =>
    record(client, command, issuer, nameOf(client)),
  );
  deliverMessages(exports.default.prototype, 'emit', MESSAGE_EVENTS);
}

/** An automatic pipeline is sent in the context of its first command, so each is tagged here. */
function watchPipeline(exports: { default: { prototype: Pipeline } }): void {
  watchSending(exports.default.prototype, (pipeline, _command, issuer) => {
    // A cluster's pipeline adds its commands again when their slot has moved.
    if (issuer && !issuer.open) issuer.batch = batchOf(pipeline);
  });
}

function watchCluster(exports: { default: { prototype: Cluster } }): void {
  const { prototype } = exports.default;
  // A cluster wraps a command's `reject` to follow redirections. Recording begins before that, and so
  // hears only the last answer. A pipeline names its `node`, and follows redirections by itself.
  watchSending(prototype, (cluster, command, issuer, [, , node]) => {
    if (issuer && !node) record(cluster, command, issuer, 'cluster');
  });
  deliverMessages(prototype, 'emit', MESSAGE_EVENTS);
  // An automatic pipeline holds its commands back here until the cluster knows its slots.
  patch(prototype, 'delayUntilReady', (delay) => {
    return function (callback) {
      return delay.call(this, bind(markedScope(), callback));
    };
  });
}

/**
 * A command may pass a pipeline, a cluster and a client, and passes a client twice when it was queued
 * while offline. The first of them tags it with its issuer.
 */
function watchSending<Sender extends Pipeline>(
  prototype: Sender,
  onSend: (sender: Sender, command: Command, issuer: Issuer | undefined, args: unknown[]) => void,
): void {
  const probe = new Probe();
  patch(prototype as Pipeline, 'sendCommand', (send) => {
    return function (this: Pipeline, ...args) {
      const command = args[0];
      try {
        let issuer = command[ISSUER];
        if (issuer === undefined && SUBSCRIBING.test(command.name)) noteSubscriber(this);
        const scope = issuer === undefined ? currentScope() : undefined;
        if (scope) {
          const site = probe.site(new probe.Stack(), scope.mark);
          issuer = { scope, site, batch: undefined, isCluster: this.isCluster };
        }
        if (issuer !== null) {
          command[ISSUER] = issuer ?? null;
          onSend(this as Sender, command, issuer, args);
        }
      } catch (error) {
        noteFault('A Redis command', error);
      }
      return send.apply(this, args);
    };
  });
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
  if (isClientsOwn(client, name, issuer.site) || isBackgroundWork(issuer.scope, issuer.site))
    return;

  const { scope, site, isCluster } = issuer;
  const batch = transaction?.batch ?? issuer.batch;
  const start = { name, args: command.args, connection, batch, isCluster, isErrorReply };
  const open = issuer.open ?? new OpenCommand(scope, start, site);
  const outcome = transaction?.add(name, open) ?? open;
  if (isCluster) command[ISSUER] = Object.assign(issuer, { open, isAwaitingReply: true });

  // A handler on the command's promise would hide a rejection that the app leaves unhandled.
  const { resolve, reject } = command;
  const observed = (settle: Settle, how: keyof Outcome): Settle =>
    function (value) {
      // A command lasts until a full collection, and would keep its entry that long.
      command.resolve = resolve;
      command.reject = reject;
      issuer.isAwaitingReply = false;
      outcome[how](value);
      return settle.call(this, value);
    };
  command.resolve = observed(resolve, 'succeed');
  command.reject = observed(reject, 'fail');
}

/** The handshake and the search for a node run in the context of whichever request came first. */
function isClientsOwn(client: Client, name: string, site: CallSite): boolean {
  if (client.status !== 'connect' && !ROUTING.test(name)) return false;
  return (
    !site.hasUserFrame() || site.trace.frames.some(({ path }) => path.includes('SentinelConnector'))
  );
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
