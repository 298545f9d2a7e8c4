/** The parts of postgres.js 3 and 4 that the collector touches. */
import type { Rows } from '../../../kit.ts';

export interface Options {
  host: string[];
  port: number[];
  path?: string | false;
  database: string;
  user: unknown;
  /** Parameters for the server, such as `search_path`. */
  connection: object;
  target_session_attrs: unknown;
  /** The app's own ways to make a socket, and a whole connection. */
  socket?: unknown;
  open?: unknown;
}

export type Handler = ((query: Query) => void) & { options?: Options };

export interface Query extends PromiseLike<Rows> {
  strings: readonly string[];
  args: unknown[];
  executed: boolean;
  handler: Handler;
  handle(this: Query): unknown;
  resolve(this: Query, result: unknown): unknown;
  reject(this: Query, error: unknown): unknown;
  forEachFn?: (row: unknown) => void;
  cursorFn?: (rows: unknown) => unknown;
  parameters?: unknown[];
  /** Version 3: the text, the connection's key, and a function that is one for each pool. */
  string?: string;
  state?: object | null;
  canceller?: object;
  statement?: { types?: number[] };
  /** Version 4. */
  text?: string;
  connection?: object;
  /** What was sent, once it has been answered. */
  source?: { values?: unknown[]; params?: number[]; entry?: { oids: number[] | null } };
}

export type QueryClass = { prototype: Query };
