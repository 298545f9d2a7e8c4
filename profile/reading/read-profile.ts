import { FORMAT, type Origin, type Profile } from '../profile.ts';
import { isValueObject } from '../value.ts';
import * as entry from './entry-fields.ts';
import { entries, origin } from './origins.ts';
import {
  type Fields,
  flag,
  hash,
  list,
  Mismatch,
  nullable,
  number,
  oneOf,
  optional,
  type Reader,
  shape,
  text,
  value,
  withDefault,
} from './readers.ts';

/** Input that cannot be shown at all. The message is for the user. */
export class Unreadable extends Error {}

export interface Reading {
  profile: Profile;
  /** Why a field was left empty, by its name. */
  problems: Partial<Record<keyof Profile, string>>;
}

const amount = withDefault(number, 0);

/** Clockwork has an empty list before a page has reported, and null for what it could not measure. */
function timings(input: unknown): Record<string, number> | undefined {
  const measured = Object.entries(hash(nullable(number))(input)).filter(([, ms]) => ms !== null);
  return measured.length > 0 ? (Object.fromEntries(measured) as Record<string, number>) : undefined;
}

function fieldsOf(origins: Origin[]): Fields<Profile> {
  return {
    id: text,
    version: () => 1,
    type: (input) => oneOf(['command', 'queue-job', 'test'])(input) ?? 'request',
    tickwork: optional(
      shape<NonNullable<Profile['tickwork']>>({
        version: text,
        format: number,
        slowQueryMs: optional(number),
      }),
    ),

    time: amount,
    responseTime: amount,
    responseDuration: amount,
    responseStatus: nullable(number),
    memoryUsage: amount,
    pending: optional(flag),
    savedAt: optional(number),
    aborted: optional(flag),
    closedByServer: optional(flag),
    processEnded: optional(flag),
    processKey: optional(text),
    cold: optional(flag),

    method: nullable(text),
    url: nullable(text),
    uri: nullable(text),
    serverAddress: optional(text),
    replayOf: optional(text),
    package: optional(text),
    controller: nullable(text),
    handler: optional(shape({ file: text, line: number })),
    route: optional(text),
    operation: optional(text),
    middleware: list(text),
    headers: entry.headers,
    responseHeaders: optional(entry.headers),
    responseBody: optional(value),
    responseSize: optional(number),
    responseDigest: optional(text),
    getData: value,
    postData: value,
    requestData: value,
    requestText: optional(text),
    cookies: value,
    sessionData: value,
    authenticatedUser: nullable(entry.user),
    loginKey: optional(text),

    timelineData: list(entry.timelineEvent),
    log: entries(entry.log, origins),
    viewsData: list(entry.view),
    routes: list(entry.route),

    databaseQueries: entries(entry.query, origins),
    databaseQueriesCount: amount,
    databaseDuration: amount,
    databaseSlowQueries: amount,
    databaseSelects: amount,
    databaseInserts: amount,
    databaseUpdates: amount,
    databaseDeletes: amount,
    databaseOthers: amount,

    redisCommands: entries(entry.command, origins),
    redisCommandsCount: optional(number),
    redisDuration: optional(number),

    cacheQueries: entries(entry.cacheQuery, origins),
    cacheReads: optional(number),
    cacheHits: optional(number),
    cacheWrites: optional(number),
    cacheDeletes: optional(number),
    cacheTime: optional(number),

    httpRequests: entries(entry.httpRequest, origins),
    notifications: entries(entry.notification, origins),
    queueJobs: entries(entry.queueJob, origins),
    events: entries(entry.event, origins),
    modelsActions: entries(entry.modelAction, origins),
    modelsRetrieved: optional(hash(number)),
    modelsCreated: optional(hash(number)),
    modelsUpdated: optional(hash(number)),
    modelsDeleted: optional(hash(number)),
    userData: hash(value),
    subrequests: list(entry.link),
    parent: nullable(entry.link),

    jobName: optional(text),
    jobStatus: oneOf(['done', 'failed', 'released']),
    jobPayload: optional(value),
    jobQueue: optional(text),
    commandName: optional(text),
    commandArguments: optional(value),
    commandExitCode: optional(number),
    testName: optional(text),
    testStatus: optional(text),
    testStatusMessage: optional(text),

    clientMetrics: timings,
    webVitals: timings,
    pageKey: optional(text),
    pageReports: optional(number),

    heldConnections: optional(
      list(
        shape({ connectionId: number, time: number, file: nullable(text), line: nullable(number) }),
      ),
    ),
    eventLoopBlocks: optional(list(shape({ time: number, duration: number }))),
    devServerBlocks: optional(list(shape({ time: number, duration: number }))),
    cpu: optional(shape({ profile: entry.cpuProfile, concurrent: amount })),

    sources: optional(hash(entry.sourceFacts)),
    findings: optional(list(entry.finding)),
    silenced: optional(list(entry.silencedFinding)),
    dropped: optional(hash(number)),
    gaps: optional(list(shape({ what: text, advice: text }))),
    faults: optional(list(text)),
  };
}

/**
 * Reads a profile of unknown provenance: ours, packed or not, or that of a Clockwork PHP server.
 * A field that cannot be read is left empty and explained, so that the rest can still be shown.
 */
export function readProfile(input: unknown): Reading {
  if (!isValueObject(input) || typeof input['id'] !== 'string' || input['time'] == null) {
    throw new Unreadable('This is not a profile: a profile is an object with an id and a time.');
  }
  const format = isValueObject(input['tickwork']) && input['tickwork']['format'];
  if (typeof format === 'number' && format > FORMAT) {
    throw new Unreadable(
      `This profile has format ${format}, and this panel reads up to ${FORMAT}. Update Tickwork.`,
    );
  }

  const problems: Record<string, string> = {};
  const readField = <T>(name: string, read: Reader<T>): T => {
    try {
      return read(input[name]);
    } catch (error) {
      problems[name] = explain(name, error);
      return read(undefined);
    }
  };

  const fields = Object.entries<Reader<unknown>>(fieldsOf(readField('origins', list(origin))));
  const read = fields.map(([name, reader]) => [name, readField(name, reader)]);
  const profile: Profile = Object.fromEntries(read.filter(([, field]) => field !== undefined));
  profile.databaseQueriesCount ||= profile.databaseQueries.length;
  return { profile, problems };
}

function explain(name: string, error: unknown): string {
  // The only other way for a reader to fail is to run out of stack.
  return error instanceof Mismatch
    ? `${name}${error.path} ${error.message}.`
    : `${name} is nested too deeply.`;
}
