/** Profiles that stay in memory are kept in UTF-8. As a string, one with a single `€` takes twice the room. */
import type { Saved } from './store.ts';

export type Encoded = Omit<Saved, 'json'> & { bytes: Buffer };

export function encode({ summary, json, routes }: Saved): Encoded {
  return { summary, routes, bytes: toBytes(json) };
}

export function decode({ summary, bytes, routes }: Encoded): Saved {
  return { summary, routes, json: bytes.toString() };
}

/** In memory of its own. A slice of Node's pool would keep the rest of the pool alive. */
export function toBytes(json: string): Buffer {
  const bytes = Buffer.allocUnsafeSlow(Buffer.byteLength(json));
  bytes.write(json);
  return bytes;
}
