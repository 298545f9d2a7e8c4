/** The database drivers that Tickwork knows of, whether or not it has a collector for them. */
import type { Gap } from '../../profile/profile.ts';

/** Their use in a request shows on a socket. */
export const NETWORK_DRIVERS: ReadonlySet<string> = new Set([
  '@mysql/xdevapi',
  '@neondatabase/serverless',
  '@sap/hana-client',
  'cassandra-driver',
  'mariadb',
  'mongodb',
  'mongodb-core',
  'mysql',
  'mysql2',
  'neo4j-driver-bolt-connection',
  'node-firebird',
  'oracledb',
  'pg',
  'postgres',
  'rethinkdb',
  'tedious',
]);

/** They run in the process or through native code, so only a collector can tell who uses them. */
export const EMBEDDED_DRIVERS: ReadonlySet<string> = new Set([
  '@duckdb/node-api',
  '@electric-sql/pglite',
  '@libsql/client',
  '@prisma/client',
  'better-sqlite3',
  'duckdb',
  'ibm_db',
  'msnodesqlv8',
  'odbc',
  'pg-native',
  'sql.js',
  'sqlite3',
]);

export function isDatabaseDriver(name: string): boolean {
  return NETWORK_DRIVERS.has(name) || EMBEDDED_DRIVERS.has(name);
}

/** A gap that is about a library's unrecorded work begins with the name of its package. */
export function hidesQueries({ what }: Gap): boolean {
  return isDatabaseDriver(what.split(' ', 1)[0] ?? '');
}

export function hidesCommands({ what }: Gap): boolean {
  return /^(?:ioredis|iovalkey|redis|@redis\/client) /.test(what);
}
