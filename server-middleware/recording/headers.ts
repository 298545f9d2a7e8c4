import type { Headers } from '../../profile/profile.ts';
import { MASKED } from '../../profile/value.ts';
import { snapshotString } from './snapshot-leaves.ts';
import type { Keeper } from './snapshot.ts';

/** From names and values in turn, as Node has them in `rawHeaders`. */
export function headersFrom(flat: readonly unknown[], keeper: Keeper): Headers {
  const headers: Headers = {};
  for (let at = 0; at + 1 < flat.length; at += 2) {
    const [name, given] = [String(flat[at]), flat[at + 1]];
    if (Array.isArray(given)) for (const value of given) add(headers, name, String(value), keeper);
    else if (given !== undefined) add(headers, name, String(given), keeper);
  }
  return withCookiesMasked(headers, keeper);
}

/** From the text of an HTTP/1 message's head. */
export function headersFromText(head: string, keeper: Keeper): Headers {
  const headers: Headers = {};
  for (const line of head.split('\r\n').slice(1)) {
    const colon = line.indexOf(':');
    if (colon > 0) add(headers, line.slice(0, colon), line.slice(colon + 1).trim(), keeper);
  }
  return withCookiesMasked(headers, keeper);
}

function add(headers: Headers, given: string, value: string, keeper: Keeper): void {
  const name = given.toLowerCase().replace(/^__proto__$/, '_proto_');
  const kind = keeper.secrets.kindOf(name);
  let shown = value;
  if (kind !== 'cookies')
    shown = kind && keeper.secrets.remember(value) ? MASKED : snapshotString(value, keeper);
  if (Object.hasOwn(headers, name)) headers[name]?.push(shown);
  else headers[name] = [shown];
}

function withCookiesMasked(headers: Headers, { secrets }: Keeper): Headers {
  for (const name of ['cookie', 'set-cookie', 'cookies']) {
    const values = headers[name];
    if (values) headers[name] = values.map((value) => secrets.inCookieHeader(value, values.join()));
  }
  return headers;
}
