/** The parts of pg and pg-pool that the collector touches. */
import type { Socket } from 'node:net';
import type { Callback } from '../../../kit.ts';

export interface Client {
  host: string;
  port: number;
  database: string;
  connectionParameters: { user?: string; options?: string };
  password: unknown;
  connection: {
    /** Under TLS, `_parent` is the socket beneath. */
    stream: Socket & { _parent?: Socket | null };
    /** The texts of named statements. Older versions have only the first. */
    parsedStatements?: Record<string, string>;
    submittedNamedStatements?: Record<string, string>;
  };
  _connected: boolean;
  _queryQueue?: Config[];
  query(this: Client, ...args: unknown[]): unknown;
  connect(this: Client, ...args: unknown[]): Promise<void>;
  end(): Promise<void>;
  on(event: 'error', listener: () => void): void;
}

export type ClientClass = { prototype: Client; new (options: object): Client };

export interface Pool {
  options: { onConnect?: unknown; verify?: unknown };
  Client: ClientClass;
  _clients: Client[];
  _idle: { client: Client }[];
  listenerCount(event: 'connect'): number;
}

export interface Config {
  text?: string;
  name?: string;
  values?: unknown;
  callback?: Callback;
}

/** A `Query`, a cursor or a stream. The client tells it of the server's answers. */
export interface Submittable extends Config {
  submit: unknown;
  cursor?: Config;
  _results?: unknown;
}
