/** The little that the store needs of `ioredis` and `redis`, which are the app's own. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { KEYS } from './scripts.ts';

export const TIMEOUT_MS = 5000;

export interface Client {
  evaluate(script: string, args: string[]): Promise<unknown>;
  /** Drops a connection of our own, so that the next script gets a new one. False if it is not. */
  reset(): boolean;
}

interface IoRedis {
  status: string;
  stream?: { unref(): void; destroy(): void };
  defineCommand: unknown;
  on(event: 'error', listener: (error: Error) => void): void;
  connect(): Promise<void>;
  eval(script: string, keys: number, ...args: string[]): Promise<unknown>;
}

interface NodeRedis {
  isReady: boolean;
  on(event: 'error', listener: (error: Error) => void): void;
  connect(): Promise<unknown>;
  unref(): void;
  /** `destroy` is there from version 5. */
  destroy?(): void;
  disconnect(): Promise<void>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

interface Connection {
  client: IoRedis | NodeRedis;
  isOpen(): boolean;
  close(): Promise<void>;
}

export function isClient(value: unknown): value is IoRedis | NodeRedis {
  return typeof (value as Partial<IoRedis> | null | undefined)?.eval === 'function';
}

function evaluate(client: IoRedis | NodeRedis, script: string, args: string[]): Promise<unknown> {
  return 'defineCommand' in client
    ? client.eval(script, KEYS.length, ...KEYS, ...args)
    : client.eval(script, { keys: KEYS, arguments: args });
}

/** The app connects, reconnects and closes it. */
export function givenClient(client: IoRedis | NodeRedis): Client {
  return { evaluate: (script, args) => evaluate(client, script, args), reset: () => false };
}

/** It connects when it is needed: the libraries' own reconnecting would keep the process alive. */
export function ownClient(url: string): Client {
  const connect = connectorFor(url);
  let current: Promise<Connection> | undefined;
  return {
    async evaluate(script, args) {
      const known = current;
      const isOpen = await known?.then((connection) => connection.isOpen()).catch(() => false);
      if (!current || (!isOpen && current === known)) current = connect();
      return evaluate((await current).client, script, args);
    },
    reset() {
      current?.then((connection) => connection.close()).catch(() => {});
      current = undefined;
      return true;
    },
  };
}

function connectorFor(url: string): () => Promise<Connection> {
  const require = createRequire(join(process.cwd(), 'index.js'));
  const has = (name: string): boolean => {
    try {
      return Boolean(require.resolve(name));
    } catch {
      return false;
    }
  };
  if (has('ioredis')) return () => connectIoRedis(require('ioredis').default, url);
  if (has('redis')) return () => connectNodeRedis(require('redis').createClient, url);
  throw new TypeError(
    'Tickwork: the `store` option (or TICKWORK_STORE) is a Redis URL, which needs the package ' +
      `\`ioredis\` or \`redis\`. Neither can be found from ${process.cwd()}.`,
  );
}

async function connectIoRedis(
  Redis: new (url: string, options: object) => IoRedis,
  url: string,
): Promise<Connection> {
  const client = new Redis(url, {
    lazyConnect: true,
    retryStrategy: () => null,
    connectTimeout: TIMEOUT_MS,
  });
  // `connect` says only that the connection is closed. The event says why.
  let reason: Error | undefined;
  client.on('error', (error) => (reason = error));
  const connected = client.connect().catch((error: unknown) => Promise.reject(reason ?? error));
  setImmediate(() => client.stream?.unref());
  await connected;
  return {
    client,
    isOpen: () => client.status === 'ready',
    close: async () => client.stream?.destroy(),
  };
}

async function connectNodeRedis(
  createClient: (options: object) => NodeRedis,
  url: string,
): Promise<Connection> {
  const socket = { reconnectStrategy: false, connectTimeout: TIMEOUT_MS };
  const client = createClient({ url, socket });
  client.on('error', () => {});
  client.unref();
  await client.connect();
  return {
    client,
    isOpen: () => client.isReady,
    close: async () => (client.destroy ? client.destroy() : client.disconnect()),
  };
}
