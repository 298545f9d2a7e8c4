/** The databases that the app has used, so that a stored query can be explained. */
import type { Dialect } from '../../profile/profile.ts';
import { shared } from './state.ts';

export type Rows = Record<string, unknown>[];

export interface Database {
  /** A query's `connection`. It has no credentials in it. */
  name: string;
  dialect: Dialect;
  /** Runs one statement, unrecorded. On a server it opens a connection of its own to do so. */
  ask(sql: string, bindings: unknown, options?: { prepared?: boolean }): Promise<Rows>;
}

const MAX_DATABASES = 100;
const databases = shared('databases', () => new Map<string, Database>());

export function rememberDatabase(database: Database): Database {
  databases.delete(database.name);
  if (databases.size >= MAX_DATABASES) databases.delete(databases.keys().next().value as string);
  databases.set(database.name, database);
  return database;
}

export function databaseNamed(name: string): Database | undefined {
  return databases.get(name);
}
