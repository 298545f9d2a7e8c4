/** Masks what Redis commands write to, and read from, keys and fields with a secret name. */
import { asTagged, isValueObject, MASKED, type Value } from '../../../profile/value.ts';
import { UNKNOWN_NAME, PASSWORD, type Secrecy, WEAK } from './names.ts';
import type { Secrets } from './secrets.ts';

/** Where the values of a command's key stand: the first position, and the one after the last. */
const VALUES: [RegExp, number, number?][] = [
  [/^(?:SET|SETNX|GETSET|APPEND|LPOS|PUBLISH|ZSCORE|Z(?:REV)?RANK)$/, 1, 2],
  [/^(?:P?SETEX|SETRANGE|LSET|LREM|SMOVE|ZINCRBY|RESTORE|JSON\.(?:SET|MERGE))$/, 2, 3],
  [/^(?:[LR]PUSHX?|SADD|[SZ]REM|SM?ISMEMBER|ZMSCORE|PFADD)$/, 1],
  [/^LINSERT$/, 2],
];
const SCRIPT = /^(?:EVAL|EVALSHA|FCALL)(?:_RO)?$/;
/** These reply with names and values in turn, at some depth. */
const PAIRS = /^(?:HGETALL|HSCAN|HRANDFIELD|CONFIG|X(?:REV)?RANGE|XREAD\w*|X\w*CLAIM|XINFO)$/;
/** These reply with text that is not a key's value. */
const NO_VALUES = /^(?:TYPE|OBJECT|KEYS|SCAN|HKEYS|XADD|Z\w*SCORE|\w*INCRBY\w*|\w*SUBSCRIBE)$/;
/** Any argument of these may be a key. */
const MANY_KEYS = /^(?:B[LRZ]\w+|[LZ]MPOP|[SZ](?:UNION|INTER|DIFF)|XREAD\w*|LMOVE|RPOPLPUSH)$/;

export function maskParameters(command: string, parameters: Value[], secrets: Secrets): void {
  if (!secrets.names) return;
  const mask = (at: number, secrecy: Secrecy | undefined): void => {
    if (rememberIfSecret(secrecy, parameters[at] ?? null, secrets)) parameters[at] = MASKED;
  };
  for (const at of passwordPositions(command, parameters)) mask(at, PASSWORD);

  const ofKey = keysSecrecy(command, parameters, secrets);
  const secrecyOf = command.startsWith('MSET') ? keySecrecy : fieldSecrecy;
  for (let at = firstName(command, parameters); at < parameters.length; at += 2) {
    mask(at + 1, secrecyOf(parameters[at], secrets) ?? ofKey);
  }
  if (ofKey) for (const at of valuePositions(command, parameters)) mask(at, ofKey);
}

export function maskReply(
  command: string,
  parameters: Value[],
  reply: Value,
  secrets: Secrets,
): Value {
  if (!secrets.names || reply === 'OK' || typeof reply === 'number') return reply;
  const ofKey = keysSecrecy(command, parameters, secrets);
  const mask = (value: Value, secrecy = ofKey): Value => {
    // Counts and ranks are numbers, and a blocking command repeats its key.
    if (!secrecy || typeof value === 'number') return value;
    if (MANY_KEYS.test(command) && parameters.includes(value)) return value;
    if (Array.isArray(value)) return value.map((item) => mask(item, secrecy));
    return rememberIfSecret(secrecy, value, secrets) ? MASKED : value;
  };
  const maskPairs = (value: Value): Value => {
    if (isValueObject(value)) {
      const entries = Object.entries(value).map(([name, item]) => [name, maskField(name, item)]);
      return Object.fromEntries(entries) as Value;
    }
    if (!Array.isArray(value)) return value;
    return value.map((item, at) => (at % 2 ? maskField(value[at - 1], item) : maskPairs(item)));
  };
  const maskField = (name: Value | undefined, value: Value): Value => {
    if (typeof name === 'string' && /^__\w+__$/.test(name)) return value;
    const isNested = typeof value === 'object' && !/^(?:string|bytes)$/.test(typeOf(value));
    return isNested ? maskPairs(value) : mask(value, fieldSecrecy(name, secrets));
  };

  if (PAIRS.test(command)) {
    const hasOnlyNames = command === 'HRANDFIELD' && parameters.length < 3;
    return hasOnlyNames || parameters.includes('NOVALUES') ? reply : maskPairs(reply);
  }
  if (command === 'HGET' || command === 'JSON.GET') {
    return mask(reply, parameters[1] ? fieldSecrecy(parameters[1], secrets) : ofKey);
  }
  if (!Array.isArray(reply)) return ofKey && !NO_VALUES.test(command) ? mask(reply) : reply;
  if (command === 'MGET') {
    return reply.map((item, at) => mask(item, keySecrecy(parameters[at], secrets)));
  }
  if (/^H(?:MGET|GETDEL|GETEX)$/.test(command)) {
    const first = command === 'HMGET' ? 1 : indexOfWord(parameters, /^fields$/i) + 2;
    return reply.map((item, at) => mask(item, fieldSecrecy(parameters[first + at], secrets)));
  }
  if (command.endsWith('SCAN') && command !== 'SCAN')
    return [reply[0] ?? null, mask(reply[1] ?? null)];
  return NO_VALUES.test(command) ? reply : mask(reply);
}

/** For a cache library's value, which is masked as the same key's would be in Redis. */
export function maskCached(key: string, value: Value, secrets: Secrets): Value {
  return rememberIfSecret(keySecrecy(key, secrets), value, secrets) ? MASKED : value;
}

/** A key such as `revoked:token:…` often holds a flag or a count, which Redis keeps as text. */
function rememberIfSecret(secrecy: Secrecy | undefined, value: Value, secrets: Secrets): boolean {
  if (!secrecy) return false;
  const isCount = typeof value !== 'object' && /^\d{1,2}$/.test(String(value));
  return (secrecy === PASSWORD || !isCount) && secrets.rememberIfSecret(secrecy, value);
}

function keysSecrecy(command: string, parameters: Value[], secrets: Secrets): Secrecy | undefined {
  if (command === 'MGET' || command.startsWith('MSET') || parameters.length === 0) return undefined;
  const isSecret = (key: Value): boolean => keySecrecy(key, secrets) !== undefined;
  // What a script does with its arguments cannot be told.
  if (SCRIPT.test(command)) {
    return parameters.slice(2, 2 + Number(parameters[1])).some(isSecret) ? UNKNOWN_NAME : undefined;
  }
  const key = MANY_KEYS.test(command) ? parameters.find(isSecret) : parameters[0];
  return key === undefined ? undefined : keySecrecy(key, secrets);
}

/** The word `key` in a Redis key, as in `cart:key`, does not make it a secret. */
function keySecrecy(key: Value | undefined, secrets: Secrets): Secrecy | undefined {
  if (typeof key !== 'string') return fieldSecrecy(key, secrets);
  const { names } = secrets;
  if (!names?.mayBeIn(key)) return undefined;
  // An id may follow the name, as in `api_key:42`.
  const secrecy = names.secrecyOf(key.replace(/:[^:]*$/, ''));
  return [names.secrecyOf(key), secrecy].find((found) => found && found !== WEAK);
}

/** A name that was cut or dropped to fit a limit may have been a secret one. */
function fieldSecrecy(name: Value | undefined, secrets: Secrets): Secrecy | undefined {
  if (typeof name === 'string') {
    const kind = secrets.kindOf(name);
    return kind === 'cookies' ? undefined : kind;
  }
  return name === undefined || /^(?:shed|more|string)$/.test(typeOf(name))
    ? UNKNOWN_NAME
    : undefined;
}

function typeOf(value: Value): string {
  return asTagged(value)?.__type__ ?? '';
}

/** Where the first name stands, in commands that take names and values in turn. */
function firstName(command: string, parameters: Value[]): number {
  switch (command) {
    case 'MSET':
    case 'MSETNX':
      return 0;
    case 'HSET':
    case 'HMSET':
    case 'HSETNX':
    case 'JSON.SET':
      return 1;
    case 'CONFIG':
      return indexOfWord(parameters, /^set$/i) === 0 ? 1 : Infinity;
    case 'HSETEX':
      return indexOfWord(parameters, /^fields$/i) + 2;
    case 'XADD':
      // Options such as MAXLEN come before the entry's id.
      return Math.max(1, indexOfWord(parameters, /^(?:\*|\d+-[\d*]+)$/)) + 1;
    default:
      return Infinity;
  }
}

function valuePositions(command: string, parameters: Value[]): number[] {
  const positions = [...parameters.keys()];
  if (SCRIPT.test(command)) return positions.slice(2 + Number(parameters[1]));
  if (command === 'ZADD') {
    const score = parameters.findIndex((item, at) => at > 0 && !/^[a-z]{2,4}$/i.test(String(item)));
    return positions.filter((at) => at > score && (at - score) % 2 === 1);
  }
  const [, first, end] = VALUES.find(([commands]) => commands.test(command)) ?? [];
  return first === undefined ? [] : positions.slice(first, end);
}

function passwordPositions(command: string, parameters: Value[]): number[] {
  const after = (word: RegExp, distance: number): number[] =>
    parameters.flatMap((item, at) =>
      typeof item === 'string' && word.test(item) ? at + distance : [],
    );

  if (command === 'AUTH') return [parameters.length - 1];
  if (command === 'HELLO') return after(/^auth$/i, 2);
  if (command === 'MIGRATE') return [...after(/^auth$/i, 1), ...after(/^auth2$/i, 2)];
  return command === 'ACL' ? after(/^[<>#!]/, 0) : [];
}

function indexOfWord(parameters: Value[], word: RegExp): number {
  return parameters.findIndex((item) => typeof item === 'string' && word.test(item));
}
