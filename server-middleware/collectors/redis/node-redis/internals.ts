/** The parts of `@redis/client` that the collector touches, and how to read them. */
import {
  type Batch,
  type CallSite,
  classOf,
  isError,
  OpenCommand,
  type Scope,
} from '../../../kit.ts';
import { isRouting, routedCallIn } from './routing.ts';

export type Args = readonly unknown[];
type Execute = (this: Client, commands: { args: Args }[], ...rest: unknown[]) => Promise<unknown>;

export interface Client {
  options?: {
    url?: string;
    database?: number;
    socket?: { host?: string; port?: number; path?: string };
  };
  sendCommand(this: Client, args: Args, ...rest: unknown[]): Promise<unknown>;
  _executePipeline: Execute;
  _executeMulti: Execute;
}

export interface Queue {
  addCommand(
    this: Queue,
    args: Args,
    options?: { chainId?: symbol; asap?: boolean },
  ): Promise<unknown>;
  /** From version 6. */
  addBatch?(this: Queue, ...args: unknown[]): Promise<unknown>[];
}

/** Undefined for a command that a cluster or Sentinel client sends for its own ends. */
export function begin(
  scope: Scope,
  connection: string,
  sent: Args,
  site: CallSite,
  batch?: Batch,
): OpenCommand | undefined {
  const [name, args] = [String(sent[0]).toUpperCase(), sent.slice(1)];
  const routed = routedCallIn(scope);
  if (routed && isRouting(routed, name)) return undefined;
  const tried = routed?.sent.find((open) => open.awaitsRetry(name));
  tried?.sendAgain(args, connection);
  if (tried) return tried;

  const start = { name, args, connection, batch, isCluster: routed?.isCluster, isErrorReply };
  const open = new OpenCommand(scope, start, site);
  routed?.sent.push(open);
  return open;
}

export function nameOf({ options }: Client): string {
  const { host = 'localhost', port = 6379, path } = options?.socket ?? {};
  const place = path ?? `${host}:${port}`;
  return options?.database ? `${place}/${options.database}` : place;
}

/** Its errors have no `name`, and a bundler may rename their classes. A reply starts with a code. */
export function isErrorReply(error: unknown): boolean {
  if (!isError(error)) return false;
  return (
    /Reply|SimpleError|BlobError/.test(classOf(error) ?? '') ||
    (!('errno' in error) && /^[A-Z]{3,} /.test(error.message))
  );
}
