import packageJson from '../../package.json' with { type: 'json' };
import type { PackedProfile } from '../../profile/packed.ts';
import { FORMAT } from '../../profile/profile.ts';
import { shared } from './state.ts';

export const VERSION: string = packageJson.version;

// Containers share pids, and a process's worker threads do too.
const ids = shared('ids', () => ({ salt: Math.floor(Math.random() * 1e9), count: 0 }));

/** The store reads the time and the pid back out of it. */
export function newId(time: number): string {
  const fraction = String(Math.floor((time % 1) * 1e4)).padStart(4, '0');
  return `${Math.floor(time)}-${fraction}-${process.pid}-${ids.salt}-${++ids.count}`;
}

export function blankProfile(
  id: string,
  type: PackedProfile['type'],
  time: number,
  slowQueryMs: number,
): PackedProfile {
  return {
    id,
    version: 1,
    type,
    tickwork: { version: VERSION, format: FORMAT, slowQueryMs },
    time,
    responseTime: time,
    responseDuration: 0,
    responseStatus: null,
    memoryUsage: 0,
    pending: undefined,
    method: null,
    url: null,
    uri: null,
    controller: null,
    route: undefined,
    middleware: [],
    headers: {},
    responseHeaders: undefined,
    getData: {},
    postData: {},
    requestData: null,
    cookies: {},
    sessionData: {},
    authenticatedUser: null,
    timelineData: [],
    log: [],
    viewsData: [],
    routes: [],
    databaseQueries: [],
    databaseQueriesCount: 0,
    databaseDuration: 0,
    databaseSlowQueries: 0,
    databaseSelects: 0,
    databaseInserts: 0,
    databaseUpdates: 0,
    databaseDeletes: 0,
    databaseOthers: 0,
    redisCommands: [],
    redisCommandsCount: 0,
    redisDuration: 0,
    origins: [],
  };
}
