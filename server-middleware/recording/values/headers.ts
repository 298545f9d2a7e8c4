import { flatCopy } from '../../../profile/flat-copy.ts';
import type { Headers } from '../../../profile/profile.ts';
import { MASKED } from '../../../profile/value.ts';
import type { ValueBudget } from './budget.ts';
import { snapshotString } from './snapshot-leaves.ts';

const MAX_KEYS = 200;
const MAX_KEY_LENGTH = 100;
/** A body is read by these, so no limit cuts them. */
const BODY_HEADERS = new Set(['content-type', 'content-encoding']);
const MAX_BODY_HEADER = 300;
const keys = new Map<string, string>();

/** Reads the text of an HTTP/1 message's head, or names and values in turn as in `rawHeaders`. */
export function headersFrom(flat: string | readonly unknown[], budget: ValueBudget): Headers {
  if (typeof flat === 'string') return headersFromText(flat, budget);
  const headers: Headers = {};
  for (let at = 0; at + 1 < flat.length; at += 2) {
    const [name, given] = [String(flat[at]), flat[at + 1]];
    if (Array.isArray(given)) for (const value of given) add(headers, name, String(value), budget);
    else if (given !== undefined) add(headers, name, String(given), budget);
  }
  return withCookiesMasked(headers, budget);
}

function headersFromText(head: string, budget: ValueBudget): Headers {
  const headers: Headers = {};
  let start = head.indexOf('\r\n') + 2;
  for (let end; (end = head.indexOf('\r\n', start)) > start; start = end + 2) {
    const colon = head.indexOf(':', start);
    if (colon <= start || colon > end) continue;
    add(headers, head.slice(start, colon), head.slice(colon + 1, end).trim(), budget);
  }
  return withCookiesMasked(headers, budget);
}

function add(headers: Headers, given: string, value: string, budget: ValueBudget): void {
  const name = keyFor(given);
  const kind = budget.secrets.kindOf(name);
  let shown = value;
  if (BODY_HEADERS.has(name) && value.length <= MAX_BODY_HEADER) shown = flatCopy(value);
  else if (kind !== 'cookies') {
    shown = kind && budget.secrets.remember(value, kind) ? MASKED : snapshotString(value, budget);
  }
  if (Object.hasOwn(headers, name)) headers[name]?.push(shown);
  else headers[name] = [shown];
}

/** V8 must look a new string up before it can be a key, so the few usual names are kept. */
function keyFor(name: string): string {
  let key = keys.get(name);
  if (key === undefined) {
    key = flatCopy(name.toLowerCase()).replace(/^__proto__$/, '_proto_');
    if (keys.size >= MAX_KEYS) keys.clear();
    if (name.length <= MAX_KEY_LENGTH) keys.set(flatCopy(name), key);
  }
  return key;
}

function withCookiesMasked(headers: Headers, { secrets }: ValueBudget): Headers {
  for (const name of ['cookie', 'set-cookie', 'cookies']) {
    const values = headers[name];
    const mask = (value: string): string => flatCopy(secrets.inCookieHeader(value, values?.join()));
    if (values) headers[name] = values.map(mask);
  }
  return headers;
}
