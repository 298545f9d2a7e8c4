/** The text in which a search looks, for each kind of entry. It has the values, without Tickwork's tags. */
import { ERROR_LEVELS, withItsCauses } from '../exceptions.ts';
import { decoded } from '../http/readable-url.ts';
import type { DatabaseQuery, LogEntry, Origin, Profile } from '../profile.ts';
import { inlineValues } from '../sql/inline.ts';
import type { Match } from '../summary.ts';
import { asTagged, type Value } from '../value.ts';

type List = Match['list'];
type EntryOf<Name extends List> = Omit<NonNullable<Profile[Name]>[number], keyof Origin>;

/** A profile, packed or not. */
export type Contents = { [Name in List]?: EntryOf<Name>[] | undefined };

interface Place<Name extends List> {
  key: string;
  list: Name;
  /** Empty for an entry that the key is not about. */
  textOf(entry: EntryOf<Name>): string;
  /** Another way to write the entry, which costs more to make. */
  otherTextOf?(entry: EntryOf<Name>): string;
}

/** In the order in which `any:` looks. */
export const PLACES: { [Name in List]: Place<Name> }[List][] = [
  {
    key: 'error',
    list: 'log',
    textOf: (entry) => (entry.exception || ERROR_LEVELS.has(entry.level) ? logText(entry) : ''),
  },
  { key: 'log', list: 'log', textOf: logText },
  {
    key: 'sql',
    list: 'databaseQueries',
    textOf: ({ query, bindings, error }) => textOf([query, bindings, error?.message]),
    otherTextOf: (query) => inlineValues(query as DatabaseQuery).sql,
  },
  {
    key: 'redis',
    list: 'redisCommands',
    textOf: ({ command, parameters, reply, error }) =>
      textOf([command, parameters, reply, error?.message]),
  },
  {
    key: 'http',
    list: 'httpRequests',
    textOf: ({ request, response, error }) =>
      textOf([
        request.method,
        request.url,
        response?.status,
        decoded(request.url) === request.url ? undefined : decoded(request.url),
        error,
        ...[request, response].flatMap((message) => [message?.content, message?.body]),
      ]),
  },
  {
    key: 'error',
    list: 'databaseQueries',
    textOf: ({ error }) => textOf([error?.message, error?.code]),
  },
  { key: 'error', list: 'redisCommands', textOf: ({ error }) => error?.message ?? '' },
  { key: 'error', list: 'httpRequests', textOf: ({ error }) => error ?? '' },
];

/** With the error's causes and their fields. */
export function logText({ message, context, exception }: Omit<LogEntry, keyof Origin>): string {
  const errors = exception ? withItsCauses(exception) : [];
  return textOf([
    message === exception?.message ? undefined : message,
    ...errors.flatMap((error) => [`${error.type}: ${error.message}`, error.code, error.fields]),
    context,
  ]);
}

function textOf(values: (Value | undefined)[]): string {
  let text = '';
  for (const value of values) {
    const part = valueText(value);
    if (part) text += text ? ` ${part}` : part;
  }
  return text;
}

function valueText(value: Value | undefined): string {
  if (value == null) return '';
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return textOf(value);
  const tagged = asTagged(value);
  if (tagged?.__type__ === 'bytes') return '';
  if (tagged) return textOf([value['value'], value['values'], value['entries']]);
  const fields = Object.entries(value).filter(([key]) => !/^__\w+__$/.test(key));
  return fields
    .map(([key, item]) => `${key}: ${item === null ? item : valueText(item)}`)
    .join(', ');
}
