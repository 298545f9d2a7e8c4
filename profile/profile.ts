/**
 * What a profile is. The shape is Clockwork 5.3's, with added fields.
 * Instants are Unix seconds with a fraction; durations are milliseconds.
 */
import type { Value, ValueObject } from './value.ts';

/** The version of the stored and exported form. A reader refuses a higher one. */
export const FORMAT = 1;

export interface Frame {
  call: string;
  file: string;
  line: number;
  column?: number;
  isVendor: boolean;
}

/** A line of the user's code. */
export interface Place {
  file: string;
  line: number;
}

/** Where an entry came from. `file` and `line` are those of the first frame of the user's code. */
export interface Origin {
  file: string | null;
  line: number | null;
  /** Innermost first. */
  trace: Frame[];
}

export interface Timed {
  time: number;
  duration: number;
  /** Had not finished when the profile was saved; `duration` is the time until then. */
  pending?: boolean;
  /** The index in `timelineData` of the event it started under. */
  parent?: number;
}

export interface TimelineEvent {
  description: string;
  start: number;
  end: number;
  duration: number;
  color: string | null;
  data: Value;
  /** The index of the enclosing event. */
  parent?: number;
  /**
   * `socket` is a wait on a connection that has no collector. `work` is password hashing or a child
   * process, and `sync` is a slow synchronous call.
   */
  kind?: 'middleware' | 'handler' | 'span' | 'event' | 'socket' | 'work' | 'sync';
  /** Never ended; `end` is where the profile ends. */
  pending?: boolean;
  /** Where the user's code registered this middleware or handler. */
  file?: string;
  line?: number;
}

export interface Exception {
  type: string;
  message: string;
  code: string | number | null;
  file: string | null;
  line: number | null;
  trace: Frame[];
  /** Its `cause`, or else the first of its `errors`. */
  previous: Exception | null;
  /** The rest of its `errors`, as an `AggregateError` has them. */
  moreCauses?: Exception[];
  /** How many of its causes went over a limit. */
  omittedCauses?: number;
  /** An error's other properties, or the value itself where that is no error. */
  fields?: Value;
}

export type LogLevel =
  | 'debug'
  | 'info'
  | 'notice'
  | 'warning'
  | 'error'
  | 'critical'
  | 'alert'
  | 'emergency';

export interface LogEntry extends Origin {
  message: Value;
  level: LogLevel;
  context: Value;
  time: number;
  exception: Exception | null;
  /** The error reached the framework, or ended the job or the process. */
  thrown?: boolean;
  /** The logger it went through, such as `pino`. Absent for `clock`. */
  source?: string;
}

/** `prisma` is an operation of Prisma's native engine, such as `user.findUnique({ where: { id: ? } })`. */
export type Dialect = 'postgresql' | 'mysql' | 'sqlite' | 'mongodb' | 'prisma';

export interface DatabaseQuery extends Origin, Timed {
  /** With its placeholders. For MongoDB, as in its shell: `db.users.find({ email: ? })`. */
  query: string;
  /** The real length of `query`, when it was cut. */
  querySize?: number;
  /** By position or by name. An object's names may keep their `:`, `@` or `$`. */
  bindings: Value;
  /** Run by `mysql2`'s `execute`, which reads arrays and objects otherwise than its `query`. */
  prepared?: boolean;
  /** By position, the type that a value was sent as, where that decided how it was written. */
  bindingTypes?: (string | null)[];
  /** The zone in which dates were sent, in minutes east of UTC. Without it, that was the process's. */
  timeZone?: number;
  /** Names the database, such as `localhost:5432/shop`. */
  connection: string;
  /** Tells one open connection to that database from another, and so its transactions. */
  connectionId?: number;
  /** Opaque. It is equal for queries that ran as the same user, with the same options and SETs. */
  settingsId?: string;
  /** Opaque. It ran in a transaction that no statement began, and is equal within one. */
  transactionKey?: string;
  /** For MongoDB. It is equal for the queries that one call of the app's sent. */
  callId?: number;
  model: string | null;
  /** The SQL that Prisma's engine ran for it, where the engine tells. */
  statements?: string[];
  /** `slow`; `shared` when an ORM batched it across requests; `batched` when it joined an earlier query. */
  tags: string[];
  dialect?: Dialect;
  /** Rows returned or changed. */
  rows?: number;
  /** The rows came through a cursor or a stream, and not all at once. */
  streamed?: boolean;
  error?: { message: string; code?: string };
  /** Time spent waiting for a connection. It ends at `time`, and is no part of `duration`. */
  wait?: number;
  /** Ran inside `clock.deliberate`. */
  deliberate?: boolean;
}

export interface RedisCommand extends Origin, Timed {
  /** In upper case. */
  command: string;
  /** Flat, as sent. */
  parameters: Value[];
  connection: string;
  /** Sent through a cluster client. `connection` is then the node that answered. */
  cluster?: boolean;
  reply?: Value;
  /** Shared by the commands of one pipeline or MULTI. */
  batch?: { id: number; kind: 'pipeline' | 'multi' };
  error?: { kind: 'reply' | 'connection'; message: string };
  deliberate?: boolean;
}

export interface CacheQuery extends Origin, Timed {
  type: 'hit' | 'miss' | 'write' | 'delete';
  key: string;
  value: Value;
  /** Seconds. */
  expiration: number | null;
  connection: string;
}

export type Headers = Record<string, string[]>;

/** Where another profile can be fetched: `url`'s origin, then `path`, then `id`. */
export interface ProfileLink {
  id: string;
  /** Null for a profile on the same server. */
  url: string | null;
  path: string | null;
}

/** A message has at most one of the two. */
export interface HttpBody {
  /** JSON or a form, parsed. */
  content?: Value;
  /** Any other text. It is a tagged string when it was cut. */
  body?: Value;
}

export interface HttpRequest extends Origin, Timed {
  request: { method: string; url: string; headers: Headers } & HttpBody;
  response: ({ status: number; headers: Headers } & HttpBody) | null;
  error: string | null;
  /** The app gave the call up, through a signal or by destroying it. */
  aborted?: boolean;
  deliberate?: boolean;
  /** The profile that the other server made of this call. */
  profile?: ProfileLink;
  /** What its SDK called it, such as `S3 GetObject`. */
  operation?: string;
  llm?: ModelCall;
}

/** A call of a language model. With `bodies: false` it has neither `messages` nor `answer`. */
export interface ModelCall {
  model: string;
  /** Cached tokens are among them. */
  inputTokens?: number;
  outputTokens?: number;
  /** From the call's start to the first piece of a streamed answer. */
  firstTokenMs?: number;
  /** In the provider's own word, such as `stop` or `max_tokens`. */
  stopReason?: string;
  messages?: ModelMessage[];
  answer?: ModelMessage;
  /** The request or the answer was too long to be read whole. */
  cut?: boolean;
}

export interface ModelMessage {
  /** `system`, `user`, `assistant` or `tool`. */
  role: string;
  text: Value;
  toolCalls?: { name: string; input: Value }[];
}

export interface View {
  description: string;
  start: number;
  end: number;
  duration: number;
  data: { name: string; data: Value };
  parent?: number;
}

export interface Route {
  method: string;
  uri: string;
  action: string;
  name: string | null;
  middleware: string[];
  /** Where the user's code registered the route. */
  file?: string;
  line?: number;
}

export interface Notification extends Origin, Timed {
  type: string;
  subject: string;
  from: string[];
  to: string[];
  /** HTML. */
  content: string;
  /** `cc`, `bcc`, `text`, `attachments` and `error`, where they apply. */
  data: ValueObject;
}

export interface QueueJob extends Origin {
  /** The id of the job's own profile, which exists once a worker has run it. */
  id: string | null;
  name: string;
  queue: string;
  connection: string;
  data: Value;
  time: number;
}

export interface FiredEvent extends Origin {
  event: string;
  data: Value;
  time: number;
  listeners: string[];
}

/** What one call of an ORM did with the records of one model. */
export interface ModelAction extends Origin, Timed {
  model: string;
  /** The primary key, when the call was about one record and that is known. */
  key: Value;
  /** `retrieved`, `created`, `updated` or `deleted`; `upserted` when the ORM does not tell which. */
  action: string;
  /** How many records. Absent when the ORM does not tell, and from a PHP server. */
  count?: number;
  attributes: Value;
  changes: Value;
}

export interface User {
  id: string | number | null;
  username: string | null;
  email: string | null;
  name: string | null;
}

export type FindingKind =
  | 'n-plus-one'
  | 'duplicate-query'
  | 'slow-query'
  | 'cache-candidate'
  | 'serial-redis'
  | 'pool-wait'
  | 'event-loop-block'
  | 'failed-query'
  | 'redis-error'
  | 'open-transaction'
  | 'serial-awaits'
  | 'http-n-plus-one'
  | 'duplicate-http'
  | 'failed-http'
  | 'http-in-transaction'
  | 'leaked-connection'
  | 'large-result'
  | 'sync-call'
  | 'redis-keys'
  | 'thrown-error';

export interface Finding {
  kind: FindingKind;
  severity: 'error' | 'warning' | 'info';
  title: string;
  advice: string;
  file: string | null;
  line: number | null;
  count: number;
  wastedMs: number;
  /** How many round trips in sequence to a database or Redis its fix saves, if any. */
  wastedRoundTrips?: number;
  /** The rows it is about, as indexes into a list of the profile. */
  entries: {
    list: 'databaseQueries' | 'redisCommands' | 'httpRequests' | 'timelineData' | 'log';
    index: number;
  }[];
  /** Opaque. It names the place in the code, and is equal for the findings of one loop. */
  cause?: string;
}

export interface SilencedFinding extends Finding {
  /** From the `tickwork-ignore` comment. */
  reason: string;
}

/** What the rules know of one of the user's files, as it was when it ran. */
export interface SourceFacts {
  /** The `code` of each of its functions, with spaces between. */
  functions: string;
  /** By `line:column` for a frame, and by `line` for any other place. */
  places: Record<string, PlaceFacts>;
}

export interface PlaceFacts {
  /** Opaque. It names the enclosing function, and is empty at the top of a file. */
  scope: string;
  /** A digest of that function and of what it uses in its file, without comments and formatting. */
  code: string;
  /** Opaque. It names the innermost loop around the place. */
  loop?: string;
  await?: AwaitFacts;
  /** The rest of its block has a `throw`. */
  throws?: boolean;
  ignores?: Ignore[];
  /** Opaque. For a line that threw, it names that line within its function, wherever it moves. */
  lineKey?: string;
}

export interface AwaitFacts {
  /** Equal for the awaits of one block. */
  block: number;
  /** Its position among them, from 0. */
  turn: number;
  /** It could begin together with those from this turn on. */
  freeFrom: number;
  /** Its result is not used. */
  isDropped?: boolean;
}

/** A `// tickwork-ignore <kind>: <reason>` comment. */
export interface Ignore {
  kind: string;
  reason: string;
}

/** Work of a request that Tickwork knows it did not record. Both fields are sentences. */
export interface Gap {
  what: string;
  advice: string;
}

/** V8's `.cpuprofile` form, with source-mapped frames. Its lines and columns count from 0. */
export interface CpuProfile {
  nodes: {
    id: number;
    callFrame: {
      functionName: string;
      scriptId: string;
      url: string;
      lineNumber: number;
      columnNumber: number;
    };
    children?: number[];
    isUser?: boolean;
  }[];
  /** Microseconds, as are `timeDeltas`. */
  startTime: number;
  endTime: number;
  samples: number[];
  timeDeltas: number[];
}

/** The length of each phase of a page's navigation. */
export interface ClientMetrics {
  redirect?: number;
  dns?: number;
  connection?: number;
  /** From the request's start to the response's first byte. */
  waiting?: number;
  receiving?: number;
  /** From the last byte until the document is parsed, and from then until all has loaded. */
  domInteractive?: number;
  domComplete?: number;
}

/** `cls` is a score and `inp` a duration. The others count from the start of the navigation. */
export interface WebVitals {
  ttfb?: number;
  fcp?: number;
  lcp?: number;
  cls?: number;
  inp?: number;
}

export interface Profile {
  id: string;
  version: 1;
  type: 'request' | 'command' | 'queue-job' | 'test';
  /** Absent when the server is not Tickwork. */
  tickwork?: { version: string; format: number; slowQueryMs?: number };

  time: number;
  responseTime: number;
  responseDuration: number;
  responseStatus: number | null;
  /** The process's used heap in bytes, read at most 100 ms before the end. */
  memoryUsage: number;
  /** Still running. */
  pending?: boolean;
  /** When it was last saved. Whatever changes a stored profile changes this. */
  savedAt?: number;
  /** It did not finish: the client left first, unless one of the next two is set. */
  aborted?: boolean;
  /** The app or its framework closed the connection before the response was complete. */
  closedByServer?: boolean;
  /** Its process exited or was killed first. The profile has what was saved until then. */
  processEnded?: boolean;
  /** Opaque. Names the process of a profile that was saved while running, to tell if that lives. */
  processKey?: string;
  /** The first request of its process, or one that a dev server compiled for. Its time says little. */
  cold?: boolean;

  method: string | null;
  url: string | null;
  uri: string | null;
  /** Where the server took the connection, such as `http://127.0.0.1:3000`. No header bears on it. */
  serverAddress?: string;
  /** The id of the profile whose request this one repeats. */
  replayOf?: string;
  /** The workspace package whose store has it. The command adds this, and it is never stored. */
  package?: string;
  controller: string | null;
  /** Where the user's code registered the route; for a Nest controller, its method. */
  handler?: Place;
  route?: string;
  /** A GraphQL operation, such as `query Books`. */
  operation?: string;
  middleware: string[];
  headers: Headers;
  responseHeaders?: Headers;
  /** The app's answer, if that is JSON, which is parsed, or plain text. */
  responseBody?: Value;
  /** The bytes of the answer's body, as sent. */
  responseSize?: number;
  /** A checksum of them, where `responseBody` does not have them all. */
  responseDigest?: string;
  getData: Value;
  postData: Value;
  requestData: Value;
  /** The body as it was sent, when the two above have all of it but would be written otherwise. */
  requestText?: string;
  cookies: Value;
  sessionData: Value;
  authenticatedUser: User | null;
  /** Opaque. It is equal for the requests whose JSON Web Token or Basic login names one user. */
  loginKey?: string;

  timelineData: TimelineEvent[];
  log: LogEntry[];
  viewsData: View[];
  routes: Route[];

  databaseQueries: DatabaseQuery[];
  databaseQueriesCount: number;
  databaseDuration: number;
  databaseSlowQueries: number;
  databaseSelects: number;
  databaseInserts: number;
  databaseUpdates: number;
  databaseDeletes: number;
  databaseOthers: number;

  redisCommands: RedisCommand[];
  redisCommandsCount?: number;
  redisDuration?: number;

  cacheQueries?: CacheQuery[];
  cacheReads?: number;
  cacheHits?: number;
  cacheWrites?: number;
  cacheDeletes?: number;
  cacheTime?: number;

  httpRequests?: HttpRequest[];
  notifications?: Notification[];
  queueJobs?: QueueJob[];
  events?: FiredEvent[];
  modelsActions?: ModelAction[];
  /** How many records, by the name of their model. */
  modelsRetrieved?: Record<string, number>;
  modelsCreated?: Record<string, number>;
  modelsUpdated?: Record<string, number>;
  modelsDeleted?: Record<string, number>;
  /** Custom tabs: key → `{__meta: {title}, "0": section, …}`. */
  userData?: ValueObject;
  subrequests?: ProfileLink[];
  parent?: ProfileLink | null;

  jobName?: string;
  /** A job is `released` when it has put itself back on its queue, to go on later. */
  jobStatus?: 'done' | 'failed' | 'released';
  jobPayload?: Value;
  jobQueue?: string;
  commandName?: string;
  commandArguments?: Value;
  commandExitCode?: number;
  /** Only a PHP server profiles tests. */
  /** The file, the suites and the test. A request has that of the test that made it. */
  testName?: string;
  /** `passed`, `failed` or `skipped`. Clockwork has more, such as `error`. */
  testStatus?: string;
  testStatusMessage?: string;

  /** What the browser measured, when the response was a page. */
  clientMetrics?: ClientMetrics;
  webVitals?: WebVitals;
  /** Opaque. A digest of the key with which the page may report those two. */
  pageKey?: string;
  /** How many times it has. */
  pageReports?: number;

  /** Connections that were idle and still out of their pool 5 s after the end, and where each was taken. */
  heldConnections?: {
    connectionId: number;
    time: number;
    file: string | null;
    line: number | null;
  }[];
  /** Stretches in which the process's event loop did not turn, whichever request was the cause. */
  eventLoopBlocks?: { time: number; duration: number }[];
  /** Stretches in which the thread was busy while a dev server compiled, loaded modules or rendered. */
  devServerBlocks?: { time: number; duration: number }[];
  /** `concurrent` counts the other recordings that were open meanwhile: their samples are in it. */
  cpu?: { profile: CpuProfile; concurrent: number };

  /** By the path of each of the user's files that it has a frame or a place in. */
  sources?: Record<string, SourceFacts>;
  /** Worked out when the profile is read, never stored. */
  findings?: Finding[];
  /** Likewise. Absent when no comment silences anything. */
  silenced?: SilencedFinding[];
  /** Entries that were cut, by the name of their list. Counts and total times include them. */
  dropped?: Record<string, number>;
  /** Absent when nothing was missed. */
  gaps?: Gap[];
  /** Faults inside Tickwork during this recording; something may be missing because of them. */
  faults?: string[];
}
