/** What a profile says as one half of an experiment: what was asked, by whom, and what came of it. */
import { hash } from '../hash.ts';
import type { LogEntry, Profile } from '../profile.ts';
import { statementOf } from '../sql/known-statements.ts';
import { ERROR_LEVELS } from '../exceptions.ts';
import { readUrl } from '../http/url-shape.ts';
import { type Answer, answerOf } from './answer.ts';
import { canonical } from './json.ts';
import { type Login, loginOf } from './user.ts';

export interface Trial {
  /** Equal for runs of the same request, job, command or test. */
  request: string;
  login: Login;
  answer: Answer;
  isFinished: boolean;
  /** What follows a response by some seconds, such as a connection that stays out, is in it by now. */
  isSettled: boolean;
  /** A hash of each different error that it logged. */
  errors: string[];
  /** Statements that read or write rows, Redis round trips, and outgoing calls. */
  counts: { queries: number; commands: number; calls: number };
  /** Entries that no rule looks at, and work that was not recorded. */
  hidden: { deliberate: number; gaps: number };
  cache: { hits: number; misses: number };
  /** By file, the digests of its functions. */
  code: Record<string, string>;
}

const SETTLED_SECONDS = 10;

export function trialOf(profile: Profile): Trial {
  const { databaseQueries, redisCommands, httpRequests = [], dropped = {} } = profile;
  const { cacheHits: hits = 0, cacheReads: reads = 0, sources = {} } = profile;
  // A pool sets up a new connection with statements of its own, whenever it happens to need one.
  const setUp = databaseQueries.filter(
    ({ query, dialect }) => statementOf(query, dialect).kind === 'other',
  );
  const trips = new Set(redisCommands.map((command) => command.batch?.id ?? command));
  return {
    request: requestOf(profile),
    login: loginOf(profile),
    answer: answerOf(profile),
    isFinished: !profile.pending && !profile.aborted,
    isSettled: Date.now() / 1000 - profile.responseTime >= SETTLED_SECONDS,
    errors: [...new Set(profile.log.filter(({ level }) => ERROR_LEVELS.has(level)).map(errorKey))],
    counts: {
      queries: profile.databaseQueriesCount - setUp.length,
      commands: trips.size + (dropped['redisCommands'] ?? 0),
      calls: httpRequests.length + (dropped['httpRequests'] ?? 0),
    },
    hidden: {
      deliberate: [databaseQueries, redisCommands, httpRequests]
        .flat()
        .filter((one) => one.deliberate).length,
      gaps: profile.gaps?.length ?? 0,
    },
    cache: { hits, misses: reads - hits },
    code: Object.fromEntries(Object.entries(sources).map(([file, one]) => [file, one.functions])),
  };
}

export function hasNewError(before: Trial, after: Trial): boolean {
  return after.errors.some((error) => !before.errors.includes(error));
}

function requestOf(profile: Profile): string {
  const { type, method, uri, operation, testName, time } = profile;
  // A test makes up its data, so its requests differ from run to run.
  if (testName) return hash([type, testName, method, profile.route, operation].join('\n'));
  const { postData, requestData, jobName, jobPayload, commandName, commandArguments } = profile;
  const given = [postData, requestData, jobPayload, commandArguments].map((one) => one ?? null);
  const target = readUrl(uri ?? '').target.replace(/\b_rsc=\w+/, '');
  const parts = [type, method, target, operation, jobName, commandName];
  return hash([...parts, canonical({ body: given, time })].join('\n'));
}

/** Its ids and times differ each time that it is logged. */
function errorKey({ message, exception }: LogEntry): string {
  const text = exception ? `${exception.type} ${exception.message}` : JSON.stringify(message);
  return hash(text.replace(/[\w-]*\d[\w-]*/g, ''));
}
