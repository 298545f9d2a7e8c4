/** The databases that the app has used, so that a stored query can be explained. */
import type { Dialect } from '../../profile/profile.ts';
import { sha256 } from '../runtime/crypto.ts';

export type Rows = Record<string, unknown>[];

/** To MongoDB's `ask`, `bindings` is the whole command, in Extended JSON. */
export interface SqlCall {
  sql: string;
  bindings: unknown;
  prepared?: boolean | undefined;
}

/** On a server, a connection that the app knows nothing of. An embedded database has only the app's. */
export interface ExplainConnection {
  ask(call: SqlCall): Promise<Rows>;
  close?(): unknown;
}

/** A database, together with the settings under which a connection to it runs queries. */
export interface Database {
  /** A query's `connection`. It has no credentials in it. */
  name: string;
  dialect: Dialect;
  /** The user and the options that can change a plan, as plain data. Never a password. */
  options?: unknown;
  /** The statements, such as SET, with which the app has changed the session since it connected. */
  setup?: SqlCall[];
  /** Why the settings may be incomplete. It is shown with the plan. */
  caveat?: string | undefined;
  /** Is given `setup`. Throws with a message for the user when it has no safe way to connect. */
  connect(setup: SqlCall[]): ExplainConnection | Promise<ExplainConnection>;
}

/** An app that sets a tenant's id in each request has one entry for each tenant. */
const MAX_DATABASES = 1000;
const databases = new Map<string, Database>();
const ids = new WeakMap<Database, { id: string; key: string }>();

/** Gives a query's `settingsId`, which is the same for equal settings in any process. */
export function rememberDatabase(database: Database): string {
  let names = ids.get(database);
  if (!names) {
    const id = idOf(database);
    ids.set(database, (names = { id, key: `${id} ${database.name}` }));
  }
  const { id, key } = names;
  const known = databases.get(key);
  if (known === database) return id;
  // Queries of both connections now lead here, so a doubt about either applies.
  database.caveat ??= known?.caveat;
  databases.delete(key);
  if (databases.size >= MAX_DATABASES) databases.delete(databases.keys().next().value as string);
  databases.set(key, database);
  return id;
}

/** With no `settingsId`, gives all that have this name. */
export function findDatabases(name: string, settingsId?: string): Database[] {
  return [...databases]
    .filter(([key, database]) => database.name === name && key.startsWith(settingsId ?? ''))
    .map(([, database]) => database);
}

/** A database on which Explain is refused, for a reason that the user is told. */
export function unexplainable(name: string, dialect: Dialect, reason: string): Database {
  return { name, dialect, options: reason, connect: () => Promise.reject(new Error(reason)) };
}

function idOf({ options, setup = [] }: Database): string {
  const text = JSON.stringify([options, setup], (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return sha256(text).toString('hex').slice(0, 10);
}
