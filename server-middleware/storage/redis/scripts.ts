/**
 * Everything is a Lua script over the same five keys. So a save is atomic among hosts, and `eval`
 * is all that we need of a client, whatever its library, key prefix or cluster.
 */
import { FORMAT } from '../../../profile/profile.ts';

/** The braces keep them on one node of a cluster. docs/storage.md says what each holds. */
export const KEYS: string[] = ['meta', 'profiles', 'summaries', 'order', 'changes'].map(
  (name) => `{tickwork}:${name}`,
);

export const NEWER_FORMAT: RegExp = /NEWERFORMAT (\d+)/;

const PRELUDE = `
local meta, profiles, summaries, order, changes = unpack(KEYS)
local format = tonumber(redis.call('HGET', meta, 'format') or ${FORMAT})
if format > ${FORMAT} then return redis.error_reply('NEWERFORMAT ' .. format) end
local function withSummaries(scored)
  for i = 1, #scored, 2 do scored[i] = redis.call('HGET', summaries, scored[i]) or '' end
  return scored
end
`;

/**
 * Takes the most bytes, the oldest end and the keys' life, then each profile's id, summary and JSON.
 * Positions come from Redis's clock, so that they still rise after it has lost its data.
 */
export const SAVE: string = `${PRELUDE}
local now = redis.call('TIME')
local last = math.max(tonumber(redis.call('HGET', meta, 'last') or 0), now[1] * 1e6 + now[2])
local bytes = tonumber(redis.call('HGET', meta, 'bytes') or 0)
for i = 4, #ARGV, 3 do
  local id, summary, json = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  local previous = redis.call('HGET', summaries, id)
  last = last + 1
  if not previous or (previous:sub(1, 7) == 'pending' and summary:sub(1, 7) ~= 'pending') then
    redis.call('ZADD', order, last, id)
  end
  redis.call('ZADD', changes, last, id)
  bytes = bytes + #json - redis.call('HSTRLEN', profiles, id)
  redis.call('HSET', summaries, id, summary)
  redis.call('HSET', profiles, id, json)
end
while redis.call('ZCARD', order) > 1 do
  local id = redis.call('ZRANGE', order, 0, 0)[1]
  local ended = tonumber((redis.call('HGET', summaries, id) or ''):match('^%a+ (%d+)') or 0)
  if bytes <= tonumber(ARGV[1]) and ended >= tonumber(ARGV[2]) then break end
  bytes = bytes - redis.call('HSTRLEN', profiles, id)
  redis.call('HDEL', profiles, id)
  redis.call('HDEL', summaries, id)
  redis.call('ZREM', order, id)
  redis.call('ZREM', changes, id)
end
redis.call('HSET', meta, 'format', ${FORMAT}, 'last', last, 'bytes', bytes)
for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[3]) end
return 0`;

export const GET: string = `${PRELUDE}
return redis.call('HGET', profiles, ARGV[1]) or ''`;

/** Takes `after` or `before`, an id or nothing, and a count. Gives summaries and positions. */
export const LIST: string = `${PRELUDE}
local from = '+inf'
if ARGV[2] ~= '' then
  local position = redis.call('ZSCORE', order, ARGV[2])
  if not position then return {} end
  from = '(' .. position
end
local range, to = 'ZREVRANGEBYSCORE', '-inf'
if ARGV[1] == 'after' then range, to = 'ZRANGEBYSCORE', '+inf' end
return withSummaries(redis.call(range, order, from, to, 'WITHSCORES', 'LIMIT', 0, ARGV[3]))`;

/** Takes a position, and gives the saves since. With none, it gives just the present position. */
export const CHANGES: string = `${PRELUDE}
if ARGV[1] == '' then return { '', redis.call('HGET', meta, 'last') or '0' } end
return withSummaries(
  redis.call('ZRANGEBYSCORE', changes, '(' .. ARGV[1], '+inf', 'WITHSCORES', 'LIMIT', 0, 1000))`;

export const CLEAR: string = `${PRELUDE}
return redis.call('DEL', unpack(KEYS))`;
