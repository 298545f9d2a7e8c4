/** A connection of the store's own, made with whichever Redis package the app has. */
import { type EventEmitter, once } from 'node:events';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { realTimers } from '../../runtime/time.ts';
import { type Client, givenClient, TIMEOUT_MS } from './clients.ts';

interface Connection {
  client: object;
  ready: Promise<unknown>;
  isOpen(): boolean;
  /** It may be called in any state, and may throw or reject if the connection is closed already. */
  close(): unknown;
}

/** It connects when it is needed: the libraries' own reconnecting would keep the process alive. */
export function ownClient(url: string): Client {
  const connect = connectorFor(url);
  let current: Connection | undefined;
  const drop = (connection: Connection | undefined): void => {
    if (connection === current) current = undefined;
    (async () => connection?.close())().catch(() => {});
  };
  const readyOrDropped = async (connection: Connection): Promise<Connection> => {
    try {
      await connection.ready;
      return connection;
    } catch (error) {
      drop(connection);
      throw error;
    }
  };

  return {
    async evaluate(script, args) {
      let connection = await readyOrDropped((current ??= connect()));
      if (!connection.isOpen()) {
        drop(connection);
        connection = await readyOrDropped((current ??= connect()));
      }
      return givenClient(connection.client).evaluate(script, args);
    },
    reset() {
      drop(current);
      return true;
    },
  };
}

function connectorFor(url: string): () => Connection {
  const require = createRequire(join(process.cwd(), 'index.js'));
  const has = (name: string): boolean => {
    try {
      return Boolean(require.resolve(name));
    } catch {
      return false;
    }
  };
  const refusal = (need: string): Error =>
    new TypeError(
      `Tickwork: the \`store\` option (or TICKWORK_STORE) is a Redis URL, which needs ${need}`,
    );

  if (has('ioredis'))
    return () => connectIoRedis(require('ioredis').default ?? require('ioredis'), url);
  if (!has('redis')) {
    throw refusal(
      `the package \`ioredis\` or \`redis\`. Neither can be found from ${process.cwd()}.`,
    );
  }
  const version: string = has('redis/package.json') ? require('redis/package.json').version : '';
  if (version.startsWith('3.')) return () => connectRedis3(require('redis').createClient, url);
  // Before 4.6, a client of version 4 cannot be told to stop reconnecting.
  if (/^(?:[0-2]|4\.[0-5])\./.test(version)) {
    throw refusal(
      `\`ioredis\`, \`redis\` 3, or \`redis\` 4.6 or later. This app has \`redis\` ${version}.`,
    );
  }
  return () => connectNodeRedis(require('redis').createClient, url);
}

interface IoRedis extends EventEmitter {
  status: string;
  stream?: Socket;
  connect(): Promise<void>;
}

function connectIoRedis(
  Redis: new (url: string, options: object) => IoRedis,
  url: string,
): Connection {
  const client = new Redis(url, {
    lazyConnect: true,
    retryStrategy: () => null,
    connectTimeout: TIMEOUT_MS,
  });
  // `connect` says only that the connection is closed. The event says why.
  let reason: Error | undefined;
  client.on('error', (error: Error) => (reason = error));
  const ready = client.connect().catch((error: unknown) => Promise.reject(reason ?? error));
  realTimers.setImmediate(() => client.stream?.unref());
  return {
    client,
    ready,
    isOpen: () => client.status === 'ready',
    close: () => client.stream?.destroy(),
  };
}

interface NodeRedis extends EventEmitter {
  isReady: boolean;
  connect(): Promise<unknown>;
  unref(): void;
  /** `destroy` is there from version 5. */
  destroy?(): void;
  disconnect(): Promise<void>;
}

function connectNodeRedis(createClient: (options: object) => NodeRedis, url: string): Connection {
  const socket = { reconnectStrategy: false, connectTimeout: TIMEOUT_MS };
  const client = createClient({ url, socket });
  client.on('error', () => {});
  client.unref();
  return {
    client,
    ready: client.connect(),
    isOpen: () => client.isReady,
    close: () => (client.destroy ? client.destroy() : client.disconnect()),
  };
}

interface Redis3 extends EventEmitter {
  ready: boolean;
  stream: Socket;
  end(flush: true): void;
}

/** Version 3 connects as it is made, and stops retrying when the strategy gives no delay. */
function connectRedis3(createClient: (options: object) => Redis3, url: string): Connection {
  const client = createClient({ url, retry_strategy: () => undefined });
  const { stream } = client;
  client.on('error', () => {});
  stream.unref();
  const closed = once(stream, 'close').then(() =>
    Promise.reject(new Error('the connection closed')),
  );
  return {
    client,
    ready: Promise.race([once(client, 'ready'), closed]),
    isOpen: () => client.ready,
    close() {
      client.end(true);
      stream.destroy();
    },
  };
}
