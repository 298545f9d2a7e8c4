/**
 * With `keepCredentials`, the real values of the masked headers of recent requests: a line of JSON
 * for each, in a file that only its owner can read. Nothing but a replay reads it.
 */
import { join } from 'node:path';
import type { Headers } from '../../profile/profile.ts';
import {
  mkdirSync,
  readTextSync,
  removeFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from '../runtime/fs.ts';
import { realDate } from '../runtime/time.ts';
import { DAY_MS, parseJson } from './records.ts';

interface Line {
  id: string;
  /** In Unix milliseconds. */
  at: number;
  headers: Headers;
}

const MAX_BYTES = 2 * 1024 * 1024;
const PRIVATE = { encoding: 'utf8', mode: 0o600 } as const;

/** The store passes over a name that begins with a dot. */
function fileIn(folder: string): string {
  return join(folder, '.credentials');
}

export function writeCredentials(folder: string, id: string, headers: Headers): void {
  const line: Line = { id, at: realDate.now(), headers };
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(fileIn(folder), `${JSON.stringify(line)}\n`, { ...PRIVATE, flag: 'a' });
  if (statSync(fileIn(folder)).size > MAX_BYTES) pruneCredentials(folder);
}

export function readCredentials(folder: string, id: string): Headers | undefined {
  return pruneCredentials(folder).findLast((line) => line.id === id)?.headers;
}

export function deleteCredentials(folder: string): void {
  removeFileSync(fileIn(folder));
}

/** Deletes what is older than a day, and the older half of a full file. Returns the rest. */
export function pruneCredentials(folder: string): Line[] {
  const file = fileIn(folder);
  if (!statSync(file, { throwIfNoEntry: false })) return [];
  const text = readTextSync(file);
  const all = text.split('\n').filter(Boolean);
  const kept = all
    .slice(text.length > MAX_BYTES ? all.length >> 1 : 0)
    .map((line) => parseJson(line) as Line | null | undefined)
    .filter((line): line is Line => (line?.at ?? 0) > realDate.now() - DAY_MS);
  if (kept.length === 0) removeFileSync(file);
  else if (kept.length < all.length) {
    const next = `${file}.${process.pid}`;
    writeFileSync(next, kept.map((line) => `${JSON.stringify(line)}\n`).join(''), PRIVATE);
    renameSync(next, file);
  }
  return kept;
}
