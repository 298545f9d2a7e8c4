import type { Headers } from '../../profile/profile.ts';
import { MASKED } from '../../profile/value.ts';
import { snapshotString } from './snapshot-leaves.ts';
import type { Keeper } from './snapshot.ts';

/** From names and values in turn, as Node has them in `rawHeaders`. */
export function headersFrom(flat: readonly unknown[], keeper: Keeper): Headers {
  const headers = new Map<string, string[]>();
  for (let at = 0; at + 1 < flat.length; at += 2) {
    const name = String(flat[at]).toLowerCase();
    const values = headers.get(name) ?? [];
    const given = flat[at + 1];
    if (Array.isArray(given)) values.push(...given.map(String));
    else if (given !== undefined) values.push(String(given));
    headers.set(name, values);
  }
  for (const [name, values] of headers) headers.set(name, masked(name, values, keeper));
  return Object.fromEntries(headers);
}

/** From the text of an HTTP/1 message's head. */
export function headersFromText(head: string, keeper: Keeper): Headers {
  const flat: string[] = [];
  for (const line of head.split('\r\n').slice(1)) {
    const colon = line.indexOf(':');
    if (colon > 0) flat.push(line.slice(0, colon), line.slice(colon + 1).trim());
  }
  return headersFrom(flat, keeper);
}

function masked(name: string, values: string[], keeper: Keeper): string[] {
  const { secrets } = keeper;
  const kind = secrets.kindOf(name);
  return values.map((value) => {
    if (kind === 'cookies') return secrets.inCookieHeader(value, values.join());
    return kind && secrets.remember(value) ? MASKED : snapshotString(value, keeper);
  });
}
