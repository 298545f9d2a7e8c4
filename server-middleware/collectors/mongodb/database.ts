/** Names a connection's database, and opens Explain's own connection to the same server. */
import { type Copy, type Database, type ExplainConnection, unexplainable } from '../../kit.ts';
import { NO_CONNECTION } from '../sql/refusals.ts';
import { type BsonClasses, type Document, fromExtendedJson } from './bson.ts';

export interface Connection {
  address: string;
  /** In version 3 this is all that a command knows of its connection. */
  description?: object;
  command(...args: unknown[]): unknown;
  destroy(options: { force: boolean }): void;
  on(event: 'error', listener: () => void): void;
}

export interface Namespace {
  db: string;
}

export interface Pool {
  address: string;
  options: { credentials?: { username?: string; source?: string } };
}

/** What Explain needs of one copy of the driver. */
export interface Driver {
  /** A connection's `command` takes a callback. Early in version 6 it became async. */
  takesCallbacks?: boolean;
  connect?: (...args: unknown[]) => unknown;
  bson?: BsonClasses;
  /** Version 3 names a database by a string, and wraps a reply. */
  isVersion3?: boolean;
  connectionClass?: object;
}

interface Server {
  topology?: { client?: { s: { authProviders?: unknown } } };
}

const TIMEOUT_MS = 5000;
const pools = new WeakMap<object, Pool>();
const databases = new WeakMap<Pool, Map<string, Database>>();
const drivers = new Map<string, Driver>();

export function driverOf({ root }: Copy): Driver {
  if (!drivers.has(root)) drivers.set(root, {});
  return drivers.get(root) as Driver;
}

export function notePool(connection: object, pool: Pool): void {
  pools.set(connection, pool).set((connection as Connection).description ?? connection, pool);
}

export function databaseOf(
  connection: Pick<Connection, 'address'>,
  namespace: Namespace,
  driver: Driver,
): Database {
  const { db } = namespace;
  const pool = pools.get(connection);
  if (!pool) return unexplainable(`${connection.address}/${db}`, 'mongodb', NO_CONNECTION);
  const known = databases.get(pool) ?? new Map<string, Database>();
  let database = known.get(db);
  if (!database) {
    const { username, source } = pool.options.credentials ?? {};
    database = {
      name: `${pool.address}/${db}`,
      dialect: 'mongodb',
      options: [username, source],
      connect: () => connect(pool, namespace, driver),
    };
    databases.set(pool, known.set(db, database));
  }
  return database;
}

/** Connects as the pool does, with its credentials and TLS, and stays out of the pool. */
async function connect(
  pool: Pool,
  namespace: Namespace,
  driver: Driver,
): Promise<ExplainConnection> {
  const { connect: open, bson } = driver;
  if (!open || !bson) throw new Error('This version of mongodb connects in an unknown way.');
  const options = {
    ...pool.options,
    id: 0,
    generation: 0,
    authProviders: serverOf(pool)?.topology?.client?.s.authProviders,
    autoEncrypter: undefined,
    monitorCommands: false,
    connectTimeoutMS: TIMEOUT_MS,
    socketTimeoutMS: TIMEOUT_MS,
  };
  const connection = (await answerOf(open.length > 1, open, [options])) as Connection;
  connection.on('error', () => {});
  return {
    async ask({ bindings }) {
      const command = fromExtendedJson(bindings, bson) as Document;
      // The pool's server may be a secondary.
      command['$readPreference'] = { mode: 'primaryPreferred' };
      const args = [driver.isVersion3 ? namespace.db : namespace, command, {}];
      const send = connection.command.bind(connection);
      const reply = (await answerOf(driver.takesCallbacks, send, args)) as Document;
      return [driver.isVersion3 ? (reply['result'] as Document) : reply];
    },
    close: () => connection.destroy({ force: true }),
  };
}

/** Version 6 kept the pool's server under a symbol at first. */
function serverOf(pool: Pool): Server | undefined {
  const symbol = Object.getOwnPropertySymbols(pool).find((key) => key.description === 'server');
  return Reflect.get(pool, symbol ?? 'server') as Server | undefined;
}

function answerOf(
  takesCallback: boolean | undefined,
  method: (...args: unknown[]) => unknown,
  args: unknown[],
): unknown {
  if (!takesCallback) return method(...args);
  return new Promise((resolve, reject) => {
    const callback = (error: unknown, result: unknown): void =>
      error ? reject(error) : resolve(result);
    method(...args, callback);
  });
}
