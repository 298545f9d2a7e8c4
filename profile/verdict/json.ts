/** Compares JSON answers, and passes over what differs from run to run by itself. */
import { asTagged, isValueObject, MASKED, type Value } from '../value.ts';
import { counted } from '../words.ts';

/** A body, and when it was sent, in Unix seconds. */
export interface Dated {
  body: Value;
  time: number;
}

const DATE_TIME =
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?(?:Z|[+-]\d\d:?\d\d))?|\w{3},? (?:\d\d \w{3}|\w{3} \d\d) \d{4} \d\d:\d\d:\d\d GMT/g;
const INSTANT = '[instant]';
/** A number is an instant if it is this near to the present, in seconds or in milliseconds. */
const NEAR_SECONDS = 2 * 86_400;
/** These describe the request itself, and not what it asked for. */
const ABOUT_REQUEST =
  /^(?:x-)?(?:request|req|trace|span|correlation)[_-]?id$|^(?:nonce|took|elapsed|uptime|(?:took|elapsed|duration|(?:response|query|execution|processing)_?time)_?ms|(?:response|query|execution|processing)_?time)$/i;
/** What a write makes anew each time. */
const GENERATED = /^(?:_?id|uuid)$/i;

/**
 * The body as text that is equal for equal answers. `loosely` also passes over the ids and timings of
 * the request itself, for a `write` the id of what it made, and the order of a list inside a row.
 */
export function canonical({ body, time }: Dated, loosely?: 'read' | 'write'): string {
  const write = (value: Value, key: string, isInRow: boolean): string => {
    if (Array.isArray(value)) {
      const items = value.map((item) => write(item, '', true));
      // A JOIN gives a row's tags in another order than a query for each row did. A pair of numbers has one.
      const isSet = loosely && isInRow && key !== '' && typeof value[0] !== 'number';
      return `[${(isSet ? items.sort() : items).join()}]`;
    }
    if (isValueObject(value)) {
      const keys = Object.keys(value).sort();
      return `{${keys.map((name) => `${name}:${write(value[name] ?? null, name, isInRow)}`).join()}}`;
    }
    const varies =
      loosely && (ABOUT_REQUEST.test(key) || (loosely === 'write' && GENERATED.test(key)));
    return varies && value !== null ? '?' : JSON.stringify(steady(value, time));
  };
  return write(body, '', false);
}

/** Its keys and the lengths of its lists, with no values. */
export function outlineOf(body: Value): string {
  if (Array.isArray(body)) return `[${body.map(outlineOf).join()}]`;
  if (!isValueObject(body)) return '';
  const keys = Object.keys(body).sort();
  return `{${keys.map((key) => key + outlineOf(body[key] ?? null)).join()}}`;
}

/** Whether part of a body was left out of the profile. */
export function isCut(body: Value | undefined): boolean {
  if (Array.isArray(body)) return body.some(isCut);
  return isValueObject(body) && ('__omitted__' in body || Object.values(body).some(isCut));
}

/** The first paths at which two bodies differ, such as `$.books[0].title`, each with how. */
export function differencesOf(before: Dated, after: Dated, most: number): string[] {
  const found: string[] = [];
  const isReordered = (a: Value[], b: Value[]): boolean => {
    const was = a.map((body) => canonical({ ...before, body }));
    const is = b.map((body) => canonical({ ...after, body }));
    return was.join() !== is.join() && was.sort().join() === is.sort().join();
  };
  const visit = (a: Value | undefined, b: Value | undefined, path: string): void => {
    if (found.length >= most) return;
    if (a === undefined || b === undefined) {
      found.push(`${path} is ${a === undefined ? 'new' : 'gone'}`);
    } else if (Array.isArray(a) && Array.isArray(b)) {
      const [had, has] = [lengthOf(a), lengthOf(b)];
      if (had !== has) found.push(`${path} had ${counted(had, 'item')} and has ${has}`);
      else if (isReordered(a, b)) found.push(`${path} is in another order`);
      else for (const [at, item] of a.entries()) visit(item, b[at], `${path}[${at}]`);
    } else if (isFields(a) && isFields(b)) {
      for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
        const step = /^[\w$-]{1,60}$/.test(key)
          ? `.${key}`
          : `[${JSON.stringify(key.slice(0, 60))}]`;
        const [was, is] = [a, b].map((one) => (Object.hasOwn(one, key) ? one[key] : undefined));
        visit(was, is, path + step);
      }
    } else if (!isMasked(a) && !isMasked(b)) {
      const isEqual = canonical({ ...before, body: a }) === canonical({ ...after, body: b });
      if (!isEqual) found.push(`${path} has another value`);
    }
  };
  visit(before.body, after.body, '$');
  return found;
}

function steady(value: Value, time: number): Value {
  if (isMasked(value)) return MASKED;
  if (typeof value === 'string') return value.replace(DATE_TIME, INSTANT);
  if (typeof value !== 'number') return value;
  const isNear = [value, value / 1000].some((seconds) => Math.abs(seconds - time) < NEAR_SECONDS);
  return isNear ? INSTANT : value;
}

/** A long text with one secret in it still has much to compare. */
function isMasked(value: Value): boolean {
  return value === MASKED;
}

function isFields(value: Value): value is Record<string, Value> {
  return isValueObject(value) && !asTagged(value);
}

function lengthOf(items: Value[]): number {
  const last = asTagged(items.at(-1));
  return last?.__type__ === 'more' ? items.length - 1 + last.__omitted__ : items.length;
}
