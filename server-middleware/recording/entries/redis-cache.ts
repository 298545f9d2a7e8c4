/** Reads the Redis commands that a cache is made of as hits, misses, writes and deletes. */
import { types } from 'node:util';
import type { CacheQuery } from '../../../profile/profile.ts';
import { asTagged, type Value } from '../../../profile/value.ts';
import type { EntryOf, Recording } from '../recording.ts';
import { rounded } from '../../runtime/time.ts';
import { countCacheUse } from './cache.ts';

interface Answered {
  name: string;
  args: readonly unknown[];
  reply: unknown;
}

export interface Use {
  type: CacheQuery['type'];
  /** Positions among the parameters. */
  key: number[];
  value: (entry: EntryOf<'redisCommands'>) => Value | undefined;
  expiration?: number | null;
}

export function addCacheUses(
  recording: Recording,
  uses: Use[],
  totalDuration: number,
  entry: EntryOf<'redisCommands'> | null,
): void {
  const duration = rounded(totalDuration / uses.length);
  for (const { type, key, value, expiration = null } of uses) {
    if (!countCacheUse(recording, type, duration)) continue;
    if (!entry) {
      recording.drop('cacheQueries');
      continue;
    }
    const { time, connection, parent, origin, parameters } = entry;
    recording.add('cacheQueries', {
      type,
      key: key.map((at) => textOf(parameters[at])).join(' '),
      value: value(entry) ?? null,
      expiration,
      time,
      duration,
      connection,
      parent,
      origin,
    });
  }
}

export function usesOf({ name, args, reply }: Answered): Use[] | undefined {
  switch (name) {
    case 'GET':
    case 'GETEX':
    case 'GETDEL':
      return [read(reply !== null, [0])];
    case 'HGET':
      return [read(reply !== null, [0, 1])];
    case 'HGETALL':
      return [read(types.isMap(reply) ? reply.size > 0 : Object.keys(reply ?? {}).length > 0, [0])];
    case 'MGET':
      return Array.from(reply as unknown[], (item, at) => read(item !== null, [at], at));
    case 'HMGET':
      return Array.from(reply as unknown[], (item, at) => read(item !== null, [0, at + 1], at));
    case 'SET':
      // With NX, no reply means that nothing was written.
      return reply === null ? [] : [write(0, 1, expirationOf(args))];
    case 'SETEX':
    case 'PSETEX':
      return [write(0, 2, Number(args[1]) / (name === 'SETEX' ? 1 : 1000))];
    case 'MSET':
      return args.flatMap((_, at) => (at % 2 === 0 ? write(at, at + 1, null) : []));
    case 'DEL':
    case 'UNLINK':
      return args.map((_, at) => ({ type: 'delete', key: [at], value: () => null }));
    default:
      return undefined;
  }
}

function read(isHit: boolean, key: number[], item?: number): Use {
  const value: Use['value'] = ({ reply }) =>
    item !== undefined && Array.isArray(reply) ? reply[item] : reply;
  return isHit ? { type: 'hit', key, value } : { type: 'miss', key, value: () => null };
}

function write(key: number, value: number, expiration: number | null): Use {
  return { type: 'write', key: [key], value: ({ parameters }) => parameters[value], expiration };
}

function expirationOf(args: readonly unknown[]): number | null {
  const at = args.findIndex((arg, position) => position > 1 && /^[ep]x$/i.test(String(arg)));
  if (at < 0) return null;
  return Number(args[at + 1]) / (/^e/i.test(String(args[at])) ? 1 : 1000);
}

function textOf(parameter: Value | undefined): string {
  if (typeof parameter === 'string') return parameter;
  const tagged = asTagged(parameter);
  return tagged?.__type__ === 'string' ? `${tagged.value}…` : '…';
}
