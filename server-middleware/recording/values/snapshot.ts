/** Copies any value into JSON, in bounded time, without running any of the app's code. */
import { types } from 'node:util';
import { flatCopy } from '../../../profile/flat-copy.ts';
import { MASKED, type Value, type ValueObject } from '../../../profile/value.ts';
import type { Limits } from '../../options.ts';
import { CARD, type NameKind } from '../secrets/names.ts';
import type { ValueBudget } from './budget.ts';
import { classOf, ownValue, UNREADABLE } from './inspect.ts';
import { kindOfField, searchForSecrets } from './search.ts';
import {
  maskedStart,
  snapshotBytes,
  snapshotDate,
  snapshotPrimitive,
  snapshotText,
} from './snapshot-leaves.ts';

interface Walk {
  budget: ValueBudget;
  limits: Limits;
  items: number;
  ancestors: object[];
  /** Depth and width alone allow 200^10 values. */
  valuesLeft: number;
  /** Tickwork's own parser made the value, so it has no getters, proxies, classes or cycles. */
  isParsed: boolean;
  /** A part was left out, and is yet to be searched for secrets. */
  isCut: boolean;
  keysOf?: Choice['keysOf'];
}

interface Choice {
  /** Which of an object's keys are copied. With undefined, all of them are marked as cut. */
  keysOf(object: object, keys: string[]): string[] | undefined;
  maxValues: number;
}

export const TRIMMED: Value = { __type__: 'shed', __omitted__: 1 };

export const MAX_VALUES = 10_000;
/** As many parameters as PostgreSQL and MySQL take. */
const MAX_BINDINGS = 65_535;
/** A longer key is cut. One that is shorter than a usual name never is. */
const KEY_LENGTH = 200;
/** A key needs this many characters to hold a name and its value. */
export const MIN_PAIR_LENGTH = 12;
const BYTES_PER_VALUE = 12;
const MARKS = new Set(['__proto__', '__type__', '__class__', '__omitted__']);

export function snapshot(value: unknown, budget: ValueBudget, isParsed = false): Value {
  if (budget.bytesLeft > 0 && (typeof value !== 'object' || value === null)) {
    return snapshotLeaf(value, budget);
  }
  return copyAndSearch(value, newWalk(budget, budget.settings.limits.items, MAX_VALUES, isParsed));
}

/** A statement cannot be run again with part of its values, so their lists are kept whole. */
export function snapshotBindings(bindings: unknown, budget: ValueBudget): Value {
  return copyAndSearch(bindings, newWalk(budget, MAX_BINDINGS, MAX_BINDINGS + MAX_VALUES, false));
}

/** Copies a chosen part of a value. The caller searches the rest for secrets. */
export function snapshotWithout(value: object, budget: ValueBudget, choice: Choice): Value {
  const walk = newWalk(budget, budget.settings.limits.items, choice.maxValues, false);
  return budget.bytesLeft > 0 ? copy(value, { ...walk, keysOf: choice.keysOf }) : TRIMMED;
}

/** Whether a limit has left out any part of a snapshot. */
export function hasCut(value: Value | undefined): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return '__omitted__' in value || Object.values(value).some(hasCut);
}

function newWalk(budget: ValueBudget, items: number, valuesLeft: number, isParsed: boolean): Walk {
  const { limits } = budget.settings;
  return { budget, limits, items, ancestors: [], valuesLeft, isParsed, isCut: false };
}

function copyAndSearch(value: unknown, walk: Walk): Value {
  const copied = walk.budget.bytesLeft > 0 ? copy(value, walk) : TRIMMED;
  if (walk.isCut || copied === TRIMMED) searchForSecrets(value, walk.budget.secrets);
  return copied;
}

/** For anything but an object. `isOwn` says that a string is Tickwork's own copy already. */
export function snapshotLeaf(value: unknown, budget: ValueBudget, isOwn = false): Value {
  budget.bytesLeft -= BYTES_PER_VALUE;
  if (typeof value !== 'string') return snapshotPrimitive(value);
  const { stringBytes } = budget.settings.limits;
  if (!isOwn || value.length > stringBytes) return snapshotText(value, stringBytes, budget);
  budget.bytesLeft -= value.length;
  return budget.secrets.inText(value);
}

function copy(value: unknown, walk: Walk): Value {
  walk.valuesLeft--;
  if (typeof value !== 'object' || value === null) {
    return snapshotLeaf(value, walk.budget, walk.isParsed);
  }
  walk.budget.bytesLeft -= BYTES_PER_VALUE;
  if (!walk.isParsed) {
    if (value === UNREADABLE) return { __type__: 'getter' };
    if (types.isProxy(value)) return { __type__: 'proxy' };
    if (walk.ancestors.includes(value)) return { __type__: 'recursion' };
  }

  walk.ancestors.push(value);
  try {
    return Array.isArray(value) ? copyArray(value, walk) : copyObject(value, walk);
  } catch {
    // Such as a module's export that is not initialised yet.
    return { __type__: 'getter' };
  } finally {
    walk.ancestors.pop();
  }
}

/** Call it only when there is more to take. */
function hasRoom(walk: Walk, taken: number): boolean {
  const isWithinLimits =
    taken < walk.items &&
    walk.ancestors.length <= walk.limits.depth &&
    walk.valuesLeft > 0 &&
    walk.budget.bytesLeft > 0;
  if (!isWithinLimits) walk.isCut = true;
  return isWithinLimits;
}

function copyArray(array: unknown[], walk: Walk): Value[] {
  const items: Value[] = [];
  while (items.length < array.length && hasRoom(walk, items.length)) {
    const item = walk.isParsed ? array[items.length] : ownValue(array, items.length);
    items.push(copy(item, walk));
  }
  const omitted = array.length - items.length;
  if (omitted > 0) items.push({ __type__: 'more', __omitted__: omitted });
  return items;
}

function copyObject(object: object, walk: Walk): Value {
  const name = walk.isParsed ? undefined : classOf(object);
  if (name === undefined) return copyProperties(object, Object.keys(object), name, walk);

  if (types.isDate(object)) return snapshotDate(object);
  if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    return snapshotBytes(object, walk.limits.stringBytes, walk.budget);
  }
  if (types.isMap(object)) return copyMap(object, walk);
  if (types.isSet(object)) return copySet(object, walk);
  if (types.isRegExp(object)) {
    const source = Reflect.get(RegExp.prototype, 'source', object) as string;
    return { __type__: 'regexp', value: flatCopy(`/${source.slice(0, 1000)}/${flagsOf(object)}`) };
  }
  if (types.isStringObject(object)) return copy(String.prototype.valueOf.call(object), walk);
  if (types.isNumberObject(object)) return copy(Number.prototype.valueOf.call(object), walk);
  if (Object.getPrototypeOf(object) === URL.prototype) {
    return { __class__: name, href: copy(Reflect.get(URL.prototype, 'href', object), walk) };
  }

  const keys = Object.keys(object);
  if (!types.isNativeError(object)) return copyProperties(object, keys, name, walk);
  const hidden = ['message', 'cause', 'errors'].filter((key) => Object.hasOwn(object, key));
  return copyProperties(object, [...new Set([...hidden, ...keys])], name, walk);
}

function copyProperties(
  object: object,
  all: string[],
  name: string | undefined,
  walk: Walk,
): Value {
  const keys = walk.keysOf ? walk.keysOf(object, all) : all;
  if (!keys) return { __class__: name ?? 'Object', __omitted__: all.length };
  // A key that could be taken for one of Tickwork's marks makes the object a list of entries.
  const entries: [string, Value][] | undefined = keys.some(isMark) ? [] : undefined;
  const result: ValueObject = entries ? { __type__: 'object', entries } : {};
  if (name !== undefined) result['__class__'] = name;

  let taken = 0;
  for (; taken < keys.length && hasRoom(walk, taken); taken++) {
    const key = keys[taken] as string;
    const shortKey = key.length < MIN_PAIR_LENGTH ? key : copyKey(key, walk);
    walk.budget.bytesLeft -= shortKey.length;
    const value = walk.isParsed ? (object as ValueObject)[key] : ownValue(object, key);
    const copied = copyNamed(kindOfField(object, key, walk.budget.secrets), value, walk);
    if (entries) entries.push([shortKey, copied]);
    else result[shortKey] = copied;
  }
  return marked(result, keys.length - taken);
}

export function isMark(key: string): boolean {
  return key[0] === '_' && MARKS.has(key);
}

/** A key may be a URL, or JSON that was sent as a form. */
function copyKey(key: string, { budget, limits }: Walk): string {
  if (key.length <= Math.max(KEY_LENGTH, limits.stringBytes)) return budget.secrets.inText(key);
  return `${maskedStart(key, KEY_LENGTH, budget)}…`;
}

function copyNamed(kind: NameKind, value: unknown, walk: Walk): Value {
  if (!kind) return copy(value, walk);
  const { secrets } = walk.budget;
  const isWholeText = typeof value === 'string' && kind !== 'cookies';
  if (isWholeText && secrets.remember(value, kind)) return MASKED;

  const copied = copy(value, walk);
  if (hasCut(copied)) walk.isCut = true;
  if (kind === 'cookies') return secrets.inCookies(copied);
  if (kind === CARD) return secrets.inCard(copied);
  return !isWholeText && secrets.rememberIfSecret(kind, copied) ? MASKED : copied;
}

function copyMap(map: Map<unknown, unknown>, walk: Walk): Value {
  const entries: Value[] = [];
  for (const [key, value] of Map.prototype.entries.call(map)) {
    if (!hasRoom(walk, entries.length)) break;
    const kind = typeof key === 'string' ? walk.budget.secrets.kindOf(key) : undefined;
    const copied = copyNamed(kind, value, walk);
    entries.push([copy(key, walk), copied]);
  }
  const size = Reflect.get(Map.prototype, 'size', map);
  return marked({ __type__: 'map', entries }, size - entries.length);
}

function copySet(set: Set<unknown>, walk: Walk): Value {
  const values: Value[] = [];
  for (const value of Set.prototype.values.call(set)) {
    if (!hasRoom(walk, values.length)) break;
    values.push(copy(value, walk));
  }
  const size = Reflect.get(Set.prototype, 'size', set);
  return marked({ __type__: 'set', values }, size - values.length);
}

function marked(object: ValueObject, omitted: number): ValueObject {
  if (omitted > 0) object['__omitted__'] = omitted;
  return object;
}

const FLAGS = {
  global: 'g',
  ignoreCase: 'i',
  multiline: 'm',
  dotAll: 's',
  unicode: 'u',
  sticky: 'y',
};

/** `flags` itself would call a subclass's getters. */
function flagsOf(regexp: RegExp): string {
  const set = Object.entries(FLAGS).filter(([name]) => Reflect.get(RegExp.prototype, name, regexp));
  return set.map(([, letter]) => letter).join('');
}
