import { type Database, type ExplainConnection, type Rows, unexplainable } from '../../../kit.ts';
import { OPENED_EARLIER, ownSocket, UNSEEN_SETUP } from '../refusals.ts';
import { Session } from '../session.ts';
import type { Client, ClientClass, Pool } from './internals.ts';

const sessions = new WeakMap<Client, Session>();
const knownPools = new WeakSet<Pool>();

/** `Base` is pg's own class: a subclass would run the app's code for Explain's connection. */
export function sessionOf(client: Client, Base: ClientClass): Session {
  let session = sessions.get(client);
  if (!session) sessions.set(client, (session = new Session(databaseOf(client, Base))));
  return session;
}

/** A pool's hooks may have changed the settings of the connections that it opened unwatched. */
export function notePool(pool: Pool): void {
  if (knownPools.has(pool)) return;
  knownPools.add(pool);
  if (!pool.options.onConnect && !pool.options.verify && !pool.listenerCount('connect')) return;
  for (const client of pool._clients) {
    if (sessions.has(client) || !client._connected) continue;
    sessions.set(client, new Session(unexplainable(nameOf(client), 'postgresql', UNSEEN_SETUP)));
  }
}

export function nameOf({ host, port, database }: Client): string {
  return `${host}:${port}/${database}`;
}

function databaseOf(client: Client, Base: ClientClass): Database {
  const name = nameOf(client);
  if (!connectsDirectly(client)) {
    return unexplainable(name, 'postgresql', ownSocket('`stream` or `connection`'));
  }
  const { connectionParameters, password } = client;
  const options = { ...connectionParameters, password, connectionTimeoutMillis: 5000 };
  return {
    name,
    dialect: 'postgresql',
    options: [options.user, options.options],
    caveat: client._connected ? OPENED_EARLIER : undefined,
    connect: () => connect(new Base(options)),
  };
}

/**
 * A client does not keep its `stream` and `connection` options, so this looks at what they made.
 * pg calls `connect(port, host)` on the socket, and only a plain one is sure to go there.
 */
function connectsDirectly({ connection, port }: Client): boolean {
  const socket = connection.stream._parent ?? connection.stream;
  return (
    connection.constructor.name === 'Connection' &&
    socket.constructor === process.getBuiltinModule('node:net').Socket &&
    !Object.hasOwn(connection, 'connect') &&
    !Object.hasOwn(socket, 'connect') &&
    (socket.remotePort ?? port) === port
  );
}

async function connect(client: Client): Promise<ExplainConnection> {
  client.on('error', () => {});
  await client.connect().catch(async (error: unknown) => {
    // A failed login leaves the socket open.
    client.connection.stream.destroy();
    throw error;
  });
  return {
    async ask({ sql, bindings }) {
      // The extended protocol refuses several statements in one text.
      const query = { text: sql, values: bindings, queryMode: 'extended', query_timeout: 5000 };
      return ((await client.query(query)) as { rows: Rows }).rows;
    },
    close: () => client.end(),
  };
}
