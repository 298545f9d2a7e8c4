/** The parts of mysql2 that the collector touches. */
import type { Callback } from '../../../kit.ts';

export type Method = 'query' | 'execute';

export interface Config {
  host: string;
  port: number;
  socketPath?: string;
  database?: string | undefined;
  user?: string | undefined;
  password?: string | undefined;
  passwordSha1?: unknown;
  charsetNumber: number;
  timezone: string;
  stringifyObjects: boolean;
  queryFormat?: unknown;
  stream?: unknown;
  clientFlags: number;
}

/** A statement with its options, or the driver's command for it. */
export interface Command {
  sql?: string;
  values?: unknown;
  parameters?: unknown;
  statement?: { query: string };
  onResult?: Callback;
  _connection?: object | null;
  /** In `mysql`, in place of `onResult`. */
  _callback?: Callback;
  emit?(this: Command, event: string, ...args: unknown[]): boolean;
}

export interface Connection extends Record<
  Method,
  (this: Connection, ...args: unknown[]) => Command
> {
  config: Config;
  /** The handshake is done. */
  authorized?: boolean;
  /** In `mysql`, in place of `authorized`. */
  state?: string;
  _pool?: { listenerCount(event: 'connection'): number } | null;
  addCommand(this: Connection, command: Command): Command;
  on(event: 'error', listener: () => void): void;
  destroy(): void;
}

/** An array in `mysql`, and a Denque in `mysql2`. */
export type Connections = Connection[] | { toArray(): Connection[] };

export interface Pool {
  _allConnections: Connections;
  _freeConnections: Connections;
  getConnection: unknown;
  config: { connectionConfig: Config };
}

export type ConnectionClass = {
  prototype: Connection;
  new (options: { config: Config }): Connection;
};
