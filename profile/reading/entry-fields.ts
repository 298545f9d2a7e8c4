/** How each kind of entry is read. Only what an entry means nothing without is required. */
import type * as Types from '../profile.ts';
import { exception } from './origins.ts';
import {
  type Fields,
  flag,
  hash,
  list,
  nullable,
  number,
  oneOf,
  oneOrMore,
  optional,
  type Reader,
  shape,
  text,
  value,
  withDefault,
} from './readers.ts';

type EntryFields<Entry> = Fields<Omit<Entry, keyof Types.Origin>>;

const words = withDefault(text, '');
const amount = withDefault(number, 0);

const timed: Fields<Types.Timed> = {
  time: amount,
  duration: amount,
  pending: optional(flag),
  parent: optional(number),
};

export const headers: Reader<Types.Headers> = hash(oneOrMore(words));

export const link: Reader<Types.ProfileLink> = shape<Types.ProfileLink>({
  id: text,
  url: nullable(text),
  path: nullable(text),
});

export const log: EntryFields<Types.LogEntry> = {
  message: value,
  level: withDefault((input) => text(input).toLowerCase() as Types.LogLevel, 'info' as const),
  context: value,
  time: amount,
  exception: nullable(exception),
  thrown: optional(flag),
  source: optional(text),
};

export const query: EntryFields<Types.DatabaseQuery> = {
  ...timed,
  query: text,
  querySize: optional(number),
  bindings: value,
  prepared: optional(flag),
  bindingTypes: optional(list(nullable(text))),
  timeZone: optional(number),
  connection: words,
  connectionId: optional(number),
  settingsId: optional(text),
  transactionKey: optional(text),
  callId: optional(number),
  model: nullable(text),
  tags: list(text),
  dialect: oneOf(['postgresql', 'mysql', 'sqlite', 'mongodb', 'prisma']),
  statements: optional(list(text)),
  rows: optional(number),
  streamed: optional(flag),
  error: optional(
    shape<{ message: string; code?: string }>({ message: words, code: optional(text) }),
  ),
  wait: optional(number),
  deliberate: optional(flag),
};

export const command: EntryFields<Types.RedisCommand> = {
  ...timed,
  command: (input) => text(input).toUpperCase(),
  parameters: (input) => {
    const given = value(input ?? []);
    return Array.isArray(given) ? given : [given];
  },
  connection: words,
  reply: (input) => (input === undefined ? undefined : value(input)),
  cluster: optional(flag),
  batch: optional(
    shape({ id: number, kind: (input) => (input === 'multi' ? 'multi' : 'pipeline') }),
  ),
  error: optional(
    shape({ kind: (input) => (input === 'connection' ? 'connection' : 'reply'), message: words }),
  ),
  deliberate: optional(flag),
};

export const cacheQuery: EntryFields<Types.CacheQuery> = {
  ...timed,
  type: (input) => text(input) as Types.CacheQuery['type'],
  key: words,
  value,
  expiration: nullable(number),
  connection: words,
};

const httpBody = { content: optional(value), body: optional(value) };

const modelMessage = shape<Types.ModelMessage>({
  role: words,
  text: value,
  toolCalls: optional(list(shape({ name: words, input: value }))),
});

const modelCall = shape<Types.ModelCall>({
  model: words,
  inputTokens: optional(number),
  outputTokens: optional(number),
  firstTokenMs: optional(number),
  stopReason: optional(text),
  messages: optional(list(modelMessage)),
  answer: optional(modelMessage),
  cut: optional(flag),
});

export const httpRequest: EntryFields<Types.HttpRequest> = {
  ...timed,
  request: shape({ method: withDefault(text, 'GET'), url: text, headers, ...httpBody }),
  response: nullable(shape({ status: number, headers, ...httpBody })),
  error: nullable(text),
  aborted: optional(flag),
  deliberate: optional(flag),
  profile: optional(link),
  operation: optional(text),
  llm: optional(modelCall),
};

export const notification: EntryFields<Types.Notification> = {
  ...timed,
  type: withDefault(text, 'mail'),
  subject: words,
  from: oneOrMore(words),
  to: oneOrMore(words),
  content: words,
  data: hash(value),
};

export const queueJob: EntryFields<Types.QueueJob> = {
  id: nullable(text),
  name: words,
  queue: words,
  connection: words,
  data: value,
  time: amount,
};

export const event: EntryFields<Types.FiredEvent> = {
  event: text,
  data: value,
  time: amount,
  listeners: list(words),
};

export const modelAction: EntryFields<Types.ModelAction> = {
  ...timed,
  model: text,
  key: value,
  action: words,
  count: optional(number),
  attributes: value,
  changes: value,
};

export const timelineEvent: Reader<Types.TimelineEvent> = shape<Types.TimelineEvent>({
  description: words,
  start: number,
  end: amount,
  duration: amount,
  color: nullable(text),
  data: value,
  parent: optional(number),
  kind: oneOf(['middleware', 'handler', 'span', 'event', 'socket', 'work', 'sync']),
  pending: optional(flag),
  file: optional(text),
  line: optional(number),
});

export const view: Reader<Types.View> = shape<Types.View>({
  description: words,
  start: amount,
  end: amount,
  duration: amount,
  data: shape({ name: words, data: value }),
  parent: optional(number),
});

export const route: Reader<Types.Route> = shape<Types.Route>({
  method: words,
  uri: text,
  action: words,
  name: nullable(text),
  middleware: oneOrMore(words),
  file: optional(text),
  line: optional(number),
});

export const user: Reader<Types.User> = shape<Types.User>({
  id: (input) => (typeof input === 'number' ? input : nullable(text)(input)),
  username: nullable(text),
  email: nullable(text),
  name: nullable(text),
});

const findingFields: Fields<Types.Finding> = {
  kind: (input) => text(input) as Types.FindingKind,
  severity: (input) => oneOf(['error', 'warning'])(input) ?? 'info',
  title: text,
  advice: words,
  file: nullable(text),
  line: nullable(number),
  count: amount,
  wastedMs: amount,
  wastedRoundTrips: optional(number),
  entries: list(
    shape({ list: (input) => text(input) as Types.Finding['entries'][0]['list'], index: number }),
  ),
  cause: optional(text),
};

export const finding: Reader<Types.Finding> = shape(findingFields);

export const silencedFinding: Reader<Types.SilencedFinding> = shape<Types.SilencedFinding>({
  ...findingFields,
  reason: words,
});

export const sourceFacts: Reader<Types.SourceFacts> = shape<Types.SourceFacts>({
  functions: words,
  places: hash(
    shape<Types.PlaceFacts>({
      scope: words,
      code: words,
      loop: optional(text),
      await: optional(
        shape<Types.AwaitFacts>({
          block: number,
          turn: number,
          freeFrom: number,
          isDropped: optional(flag),
        }),
      ),
      throws: optional(flag),
      lineKey: optional(text),
      ignores: optional(list(shape<Types.Ignore>({ kind: text, reason: words }))),
    }),
  ),
});

type CpuNode = Types.CpuProfile['nodes'][number];

export const cpuProfile: Reader<Types.CpuProfile> = shape<Types.CpuProfile>({
  nodes: list(
    shape<CpuNode>({
      id: number,
      callFrame: shape({
        functionName: words,
        scriptId: words,
        url: words,
        lineNumber: amount,
        columnNumber: amount,
      }),
      children: optional(list(number)),
      isUser: optional(flag),
    }),
  ),
  startTime: number,
  endTime: number,
  samples: list(number),
  timeDeltas: list(number),
});
