/**
 * Everything is a Lua script over the same six keys. So a save is atomic among hosts, and `eval`
 * is all that we need of a client, whatever its library, key prefix or cluster.
 */
import { HEARTBEAT_LIFE_MS, STORE_FORMAT } from '../records.ts';

/**
 * The braces keep them on one node of a cluster.
 *
 * - `meta` has the format, the size in bytes, the last position, heartbeats and audits.
 * - `profiles` and `summaries` are hashes by id.
 * - `order` and `changes` are sorted sets of ids, by when each finished and when each was last saved.
 * - `routes` is a hash of route tables by digest, and of when each was last used.
 */
export const KEYS: string[] = ['meta', 'profiles', 'summaries', 'order', 'changes', 'routes'].map(
  (name) => `{tickwork}:${name}`,
);

export const NEWER_FORMAT: RegExp = /NEWERFORMAT (\d+)/;

const PRELUDE = `
local meta, profiles, summaries, order, changes, routes = unpack(KEYS)
local format = tonumber(redis.call('HGET', meta, 'format') or ${STORE_FORMAT})
if format > ${STORE_FORMAT} then return redis.error_reply('NEWERFORMAT ' .. format) end
local function withSummaries(scored)
  for i = 1, #scored, 2 do scored[i] = redis.call('HGET', summaries, scored[i]) or '' end
  return scored
end
`;

/** An estimate of what Redis needs for a profile besides its JSON: the summary, and four entries. */
export const BYTES_PER_PROFILE = 800;

/** Redis evicts each key by itself. A profile is of no use without its summary and its place. */
const COUNT_BYTES = `
local count = redis.call('ZCARD', order)
local counted = tonumber(redis.call('HGET', meta, 'bytes'))
local bytes = counted or 0
if redis.call('HLEN', profiles) ~= count or redis.call('HLEN', summaries) ~= count then
  redis.call('DEL', profiles, summaries, order, changes)
  count = 0
end
if count == 0 then
  bytes = 0
elseif not counted then
  for _, id in ipairs(redis.call('HKEYS', profiles)) do
    bytes = bytes + redis.call('HSTRLEN', profiles, id)
  end
end
`;

/**
 * The store may take a tenth of what would be free without it, after a reserve of 256 KB. In a
 * script, INFO describes the very node of a cluster that has our keys. Where it is refused, the
 * store takes 1 MB, or nothing once a write shows that Redis is full.
 */
const FIND_ROOM = `
local room = math.huge
local info = redis.pcall('INFO', 'memory')
local function figure(name)
  return type(info) == 'string' and tonumber(info:match('\\n' .. name .. ':(%d+)'))
end
local limit = figure('maxmemory')
if not limit then
  local written = redis.pcall('HSET', meta, 'format', ${STORE_FORMAT})
  room = type(written) == 'table' and tostring(written.err):find('OOM') and 0 or 1024 * 1024
elseif limit > 0 then
  local used = figure('used_memory') - (figure('mem_not_counted_for_evict') or 0)
  local free = limit - used + bytes + count * ${BYTES_PER_PROFILE}
  room = math.max(0, math.floor((free - 256 * 1024) / 10))
end
`;

/** A table's `used:` field has the position of the last save that named it. */
const TABLES = `
local function tablesUsedSince(position)
  local digests, size = {}, 0
  for _, field in ipairs(redis.call('HKEYS', routes)) do
    local digest = field:match('^used:(.+)')
    if digest and tonumber(redis.call('HGET', routes, field)) < position then
      redis.call('HDEL', routes, digest, field)
    elseif digest and redis.call('HEXISTS', routes, digest) == 1 then
      table.insert(digests, digest)
      size = size + redis.call('HSTRLEN', routes, digest)
    end
  end
  return digests, size
end
`;

/**
 * Takes the most bytes, the oldest end and the keys' life, then each profile's id, summary and JSON.
 * In place of an id, `routes` is followed by a table's digest and JSON. With neither it only prunes.
 * Gives the room or -1, the number of profiles, whether the limit is known, whether any were dropped
 * for lack of room, and the digests of the tables that Redis has.
 * Positions come from Redis's clock, so that they still rise after it has lost its data.
 */
export const SAVE: string = `${PRELUDE}${COUNT_BYTES}${FIND_ROOM}${TABLES}
local now = redis.call('TIME')
local last = math.max(tonumber(redis.call('HGET', meta, 'last') or 0), now[1] * 1e6 + now[2])
for i = 4, room > 0 and #ARGV or 0, 3 do
  local id, summary, json = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  local digest = id == 'routes' and summary or summary:match('^%a+ %d+ (%x+) ')
  last = last + 1
  if digest then redis.call('HSET', routes, 'used:' .. digest, last) end
  if id == 'routes' then
    redis.call('HSET', routes, digest, json)
  else
    local previous = redis.call('HGET', summaries, id)
    if not previous or (previous:sub(1, 7) == 'pending' and summary:sub(1, 7) ~= 'pending') then
      count = count + redis.call('ZADD', order, last, id)
    end
    redis.call('ZADD', changes, last, id)
    bytes = bytes + #json - redis.call('HSTRLEN', profiles, id)
    redis.call('HSET', summaries, id, summary)
    redis.call('HSET', profiles, id, json)
  end
end
local _, tableBytes = tablesUsedSince(0)
local hasShrunk = 0
while count > 0 do
  local id = redis.call('ZRANGE', order, 0, 0)[1]
  local ended = tonumber((redis.call('HGET', summaries, id) or ''):match('^%a+ (%d+)') or 0)
  if bytes + tableBytes + count * ${BYTES_PER_PROFILE} > room then
    hasShrunk = 1
  elseif count == 1 or (bytes + tableBytes <= tonumber(ARGV[1]) and ended >= tonumber(ARGV[2])) then
    break
  end
  bytes, count = bytes - redis.call('HSTRLEN', profiles, id), count - 1
  redis.call('HDEL', profiles, id)
  redis.call('HDEL', summaries, id)
  redis.call('ZREM', order, id)
  redis.call('ZREM', changes, id)
end
local oldest = tonumber(redis.call('ZRANGE', order, 0, 0, 'WITHSCORES')[2]) or math.huge
local digests = tablesUsedSince(oldest)
if count == 0 then
  redis.call('DEL', unpack(KEYS))
elseif #ARGV > 3 or bytes ~= counted then
  redis.call('HSET', meta, 'format', ${STORE_FORMAT}, 'last', last, 'bytes', bytes)
  for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[3]) end
end
return { room == math.huge and -1 or room, count, limit and 1 or 0, hasShrunk, table.concat(digests, ' ') }`;

/** Notes the heartbeat of the process whose key it is given, if any. Gives all that are fresh. */
export const HEARTBEATS: string = `${PRELUDE}
local now = redis.call('TIME')[1] * 1000
if ARGV[1] and redis.call('EXISTS', meta) == 1 then
  redis.call('HSET', meta, 'heartbeat:' .. ARGV[1], now)
end
local fields, fresh = redis.call('HGETALL', meta), {}
for i = 1, #fields, 2 do
  local key = fields[i]:match('^heartbeat:(.+)')
  if key and now - fields[i + 1] <= ${HEARTBEAT_LIFE_MS} then
    table.insert(fresh, key)
  elseif key and ARGV[1] then
    redis.call('HDEL', meta, fields[i])
  end
end
return fresh`;

/** Keeps the findings of the audits if it is given them, and otherwise gives them. */
export const AUDIT: string = `${PRELUDE}
if not ARGV[1] then return redis.call('HGET', meta, 'audit') or '' end
if redis.call('EXISTS', meta) == 1 then redis.call('HSET', meta, 'audit', ARGV[1]) end
return ''`;

export const GET: string = `${PRELUDE}
return redis.call('HGET', profiles, ARGV[1]) or ''`;

export const GET_TABLE: string = `${PRELUDE}
return redis.call('HGET', routes, ARGV[1]) or ''`;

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
