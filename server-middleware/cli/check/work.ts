/** What a check counts of one profile, under names that are the same in every run. */
import { brief, clip } from '../../../profile/findings/rule.ts';
import { readUrl } from '../../../profile/http/url-shape.ts';
import { attributeEntries } from '../../../profile/origins/attribution.ts';
import { chainOf } from '../../../profile/origins/chains.ts';
import { factsIn } from '../../../profile/origins/source-facts.ts';
import type {
  DatabaseQuery,
  Finding,
  HttpRequest,
  Origin,
  Place,
  Profile,
  RedisCommand,
} from '../../../profile/profile.ts';
import { commandShape } from '../../../profile/redis/shape.ts';
import { statementOf } from '../../../profile/sql/known-statements.ts';

export const LISTS = ['queries', 'commands', 'calls'] as const;
export type List = (typeof LISTS)[number];

export interface Use {
  count: number;
  /** The lines that ran it. A baseline keeps neither these nor `route`. */
  places: Place[];
  /** For a test, the route that ran it. */
  route?: string | undefined;
}

/** By the name of each statement, command or call. */
export type Uses = Map<string, Use>;
export type Work = Record<List, Uses>;

/** Drivers and pools send these when they connect, whichever test is running then. */
const CONNECTION_QUERY =
  /\b(?:pg_(?:catalog|type|range|enum|namespace)|information_schema|sqlite_(?:master|schema))\b|^select (?:version\(|current_(?:schema|database|setting)|set_config\(|database\(|@@)/;
const CONNECTION_COMMAND =
  /^(?:AUTH|CLIENT|CLUSTER|COMMAND|HELLO|INFO|PING|QUIT|READONLY|SCRIPT|SELECT|MULTI|EXEC)\b/;
/** Such as the `_3` or `_8f3a91c2` with which a test worker makes a name its own. */
const MADE_UP_PART = /(?<=\w_)[\da-f]*\d[\da-f]*(?:[-_][\da-f]{4,})*(?![a-z\d])/gi;
const INSERTED_COLUMNS = /^(insert into [^(]+|\S+\.insert\w+)\([^()]{30,}\)/;
const SILENCES_COUNT = /^(?:count|serial-redis|duplicate-\w+|(?:http-)?n-plus-one)$/;
const NOT_KEPT = '(those beyond limits.entries)';
const DROPPED = { queries: 'databaseQueries', commands: 'redisCommands', calls: 'httpRequests' };

export function emptyWork(): Work {
  return { queries: new Map(), commands: new Map(), calls: new Map() };
}

export function totalOf(uses: Uses): number {
  return [...uses.values()].reduce((total, { count }) => total + count, 0);
}

export function addUse(uses: Uses, name: string, { count, places, route }: Use): void {
  const known = uses.get(name) ?? { count: 0, places: [], route };
  const isNew = (place: Place): boolean =>
    !known.places.some(({ file, line }) => file === place.file && line === place.line);
  uses.set(name, {
    ...known,
    count: known.count + count,
    places: [...known.places, ...places.filter(isNew)],
  });
}

/** An entry that failed is left out, so that a retry counts once. */
export function workOf(profile: Profile): Work {
  const work = emptyWork();
  const factsOf = factsIn(profile);
  const add = (
    list: List,
    name: string,
    entry: Origin & { deliberate?: boolean; error?: unknown },
    { file, line }: Pick<Origin, 'file' | 'line'> = entry,
  ): void => {
    const ignores = chainOf(entry).flatMap((frame) => factsOf(frame)?.ignores ?? []);
    if (entry.error || entry.deliberate || ignores.some(({ kind }) => SILENCES_COUNT.test(kind)))
      return;
    addUse(work[list], name, { count: 1, places: file ? [{ file, line: line ?? 1 }] : [] });
  };

  const queryLines = attributeEntries(profile, 'databaseQueries');
  for (const [at, query] of profile.databaseQueries.entries()) {
    if (isOwnQuery(query)) add('queries', queryName(query), query, queryLines[at]);
  }
  const commandLines = attributeEntries(profile, 'redisCommands');
  for (const [at, command] of profile.redisCommands.entries()) {
    if (CONNECTION_COMMAND.test(command.command)) continue;
    add('commands', commandName(command), command, commandLines[at]);
  }
  for (const call of profile.httpRequests ?? []) {
    const status = call.response?.status ?? 0;
    if (status < 500 && status !== 429) add('calls', callName(call), call);
  }
  for (const list of LISTS) {
    const count = profile.dropped?.[DROPPED[list]];
    if (count) addUse(work[list], NOT_KEPT, { count, places: [] });
  }
  return work;
}

/** The list and the name of the entry that a finding is about. */
export function subjectOf({ entries: [first] }: Finding, profile: Profile): [List, string] {
  const { list, index = 0 } = first ?? {};
  const command = list === 'redisCommands' && profile.redisCommands[index];
  if (command) return ['commands', commandName(command)];
  const call = list === 'httpRequests' && profile.httpRequests?.[index];
  if (call) return ['calls', callName(call)];
  const query = profile.databaseQueries[index];
  return ['queries', query ? queryName(query) : ''];
}

function isOwnQuery({ query, dialect, file }: DatabaseQuery): boolean {
  const { kind, shape, tables } = statementOf(query, dialect);
  if (kind === 'other') return /^(?:call|exec\w*) /.test(shape);
  // A pool tests a connection with a statement such as `select 1`.
  return !CONNECTION_QUERY.test(shape) && (tables.length > 0 || file !== null);
}

/** Lists of columns are left out, so that a new column changes little. */
function queryName({ query, dialect }: DatabaseQuery): string {
  const shape = statementOf(query, dialect).shape.replace(MADE_UP_PART, '?');
  return brief(shape.replace(INSERTED_COLUMNS, '$1(…)'));
}

/** Only a key's first part is sure to be no value. A script's first run sends its text. */
function commandName(command: RedisCommand): string {
  const [name = '', key = ''] = commandShape(command).split(' ');
  const prefix = /^[^:]+:/.exec(key)?.[0];
  return clip(prefix ? `${name} ${prefix}*` : name.replace('EVALSHA', 'EVAL'));
}

/** Only a path's first segment is sure to be no value. A port is left out, since a test's server takes any that is free. */
function callName({ request }: HttpRequest): string {
  const [address = '', first = '', ...rest] = readUrl(request.url)
    .shape.replace(/\?.*/, '')
    .split('/');
  const host = address.replace(/:\d+$/, '').replace(/^(?:127\.[\d.]+|\[::1?\])$/, 'localhost');
  return clip(`${request.method} ${host}/${first}${rest.length > 0 ? '/*' : ''}`);
}
