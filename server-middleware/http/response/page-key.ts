/** A page may report its timings to its own profile alone. A key in its response proves which that is. */
import type { IncomingMessage } from 'node:http';
import type { Recording } from '../../recording/recording.ts';
import { randomHex, sha256 } from '../../runtime/crypto.ts';
import { fieldOf } from '../field.ts';

/** Undefined unless a browser is loading a page. The profile keeps only the key's digest. */
export function newPageKey(recording: Recording, req: IncomingMessage): string | undefined {
  if (!fieldOf(req, 'headers').accept?.startsWith('text/html')) return undefined;
  const key = randomHex(12);
  recording.profile.pageKey = digestOf(key);
  return key;
}

export function digestOf(key: string): string {
  return sha256(key).toString('base64url');
}
