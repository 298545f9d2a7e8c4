import { type Signal, signal } from '@preact/signals';
import type { Summary } from '../../../profile/summary.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import type { Server } from '../server/server.ts';
import type { RequestCopy } from '../shell.ts';

/** Where a profile can be had. */
export interface ProfileRef {
  key: string;
  id: string;
  server: Server | undefined;
  /** The profile itself, when it came from a file. */
  imported?: Loaded;
  /** A job's profile is linked before it exists. */
  isJob?: boolean;
}

export interface Row extends ProfileRef {
  summary: Summary;
  /** `page`: the inspected page made it. `opened`: from a file or a link. */
  source: 'page' | 'server' | 'opened';
  /** By the browser's clock, for a row that goes when the inspected page navigates. */
  startedAt?: number;
  /** The browser's own copy of a request of the inspected page. */
  copy?: RequestCopy | undefined;
  /** The summary is the browser's view of the request, until the server's arrives. */
  provisional?: boolean;
  /** The server was asked for its profile, and has none. */
  isMissing?: boolean;
}

export const MAX_ROWS = 10_000;
const PUBLISH_MS = 40;

const byKey = new Map<string, Row>();
/** Those that came during a pause, oldest first. */
const skipped = new Map<string, Row>();
let publishing: ReturnType<typeof setTimeout> | undefined;

/** Oldest first. Changes arrive in batches, so that a burst of requests is drawn once. */
export const rows: Signal<Row[]> = signal([]);
/** How many of the oldest rows were let go to stay within `MAX_ROWS`. */
export const evicted: Signal<number> = signal(0);

export const skippedCount: Signal<number> = signal(0);

export function refTo(server: Server | undefined, id: string): ProfileRef {
  return { key: `${server?.base ?? 'file:'}${id}`, id, server };
}

export function rowAt(key: string): Row | undefined {
  return byKey.get(key);
}

export function putRow(row: Row): void {
  byKey.set(row.key, row);
  skipped.delete(row.key);
  publishing ??= setTimeout(publishRows, PUBLISH_MS);
}

/** Keeps a row out of the list until the user asks for it. */
export function skipRow(row: Row): void {
  skipped.set(row.key, row);
  for (const oldest of skipped.keys()) {
    if (skipped.size <= MAX_ROWS) break;
    skipped.delete(oldest);
  }
  skippedCount.value = skipped.size;
}

export function skippedAt(key: string): Row | undefined {
  return skipped.get(key);
}

export function skippedRows(): Row[] {
  return [...skipped.values()];
}

export function updateSummary(key: string, summary: Summary): void {
  const row = byKey.get(key);
  if (row) putRow({ ...row, summary, provisional: false, isMissing: false });
}

/** A row that was pending has ended too, since a server gives every running profile. */
export function markMissing(key: string): void {
  const row = rowAt(key);
  if (row) putRow({ ...row, summary: { ...row.summary, pending: undefined }, isMissing: true });
}

export function removeRows(shouldGo: (row: Row) => boolean): void {
  for (const kept of [byKey, skipped]) {
    for (const row of kept.values()) if (shouldGo(row)) kept.delete(row.key);
  }
  evicted.value = 0;
  publishRows();
}

export function publishRows(): void {
  clearTimeout(publishing);
  publishing = undefined;
  const sorted = [...byKey.values()].sort((a, b) => a.summary.time - b.summary.time);

  for (const row of sorted) {
    if (byKey.size <= MAX_ROWS) break;
    // What the user opened is usually the oldest of all, and the last they would want to lose.
    if (row.source !== 'opened') byKey.delete(row.key);
  }
  skippedCount.value = skipped.size;
  evicted.value = evicted.peek() + sorted.length - byKey.size;
  rows.value = sorted.length > byKey.size ? sorted.filter(({ key }) => byKey.has(key)) : sorted;
}
