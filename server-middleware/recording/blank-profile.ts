import packageJson from '../../package.json' with { type: 'json' };
import type { PackedProfile, ProfileFields } from '../../profile/packed.ts';
import { FORMAT } from '../../profile/profile.ts';
import type { Value } from '../../profile/value.ts';
import { randomHex } from '../runtime/crypto.ts';

export const VERSION: string = packageJson.version;

// Containers share pids, and a process's worker threads do too.
const ids = { salt: Number.parseInt(randomHex(4), 16) % 1e9, count: 0 };

/** The store reads the time and the pid back out of it. */
export function newId(time: number): string {
  const fraction = String(Math.floor((time % 1) * 1e4)).padStart(4, '0');
  return `${Math.floor(time)}-${fraction}-${process.pid}-${ids.salt}-${++ids.count}`;
}

/** All profiles share these until they have something to put there. */
const NO_ENTRIES = Object.freeze([]) as never[];
const NO_FIELDS = Object.freeze({});

/**
 * A class, because V8 may decide to make all of a literal's objects in the old generation. A saved
 * profile would then keep its entries alive until a full collection.
 */
export class BlankProfile implements ProfileFields {
  id: string;
  version = 1 as const;
  type: PackedProfile['type'];
  tickwork: PackedProfile['tickwork'];
  time: number;
  responseTime: number;
  responseDuration = 0;
  responseStatus = null;
  memoryUsage = 0;
  pending: undefined;
  savedAt: undefined;
  method = null;
  url = null;
  uri = null;
  serverAddress: undefined;
  controller = null;
  route: undefined;
  middleware: string[] = [];
  headers: PackedProfile['headers'] = NO_FIELDS;
  responseHeaders: undefined;
  responseBody: undefined;
  getData: Value = NO_FIELDS;
  postData: Value = NO_FIELDS;
  requestData = null;
  cookies: Value = NO_FIELDS;
  sessionData: Value = NO_FIELDS;
  authenticatedUser = null;
  timelineData: never[] = NO_ENTRIES;
  log: never[] = NO_ENTRIES;
  viewsData: never[] = NO_ENTRIES;
  databaseQueries: never[] = NO_ENTRIES;
  databaseQueriesCount = 0;
  databaseDuration = 0;
  databaseSlowQueries = 0;
  databaseSelects = 0;
  databaseInserts = 0;
  databaseUpdates = 0;
  databaseDeletes = 0;
  databaseOthers = 0;
  redisCommands: never[] = NO_ENTRIES;
  redisCommandsCount = 0;
  redisDuration = 0;

  constructor(id = '', type: PackedProfile['type'] = 'request', time = 0, slowQueryMs = 0) {
    this.id = id;
    this.type = type;
    this.tickwork = { version: VERSION, format: FORMAT, slowQueryMs };
    this.time = time;
    this.responseTime = time;
  }
}
