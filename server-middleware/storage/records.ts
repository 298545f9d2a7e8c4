/** What every store must agree on: which save places a profile, and what counts as readable. */
import type { PackedProfile } from '../../profile/packed.ts';
import { FORMAT } from '../../profile/profile.ts';
import type { Summary } from '../../profile/summary.ts';
import { realDate } from '../runtime/time.ts';
import type { Page } from './store.ts';

/** The version of a store's files and keys. A profile has a version of its own, `FORMAT`. */
export const STORE_FORMAT = 2;

export const DAY_MS = 86_400_000;

/** How much a process holds while its disk or its Redis takes nothing. */
export const MAX_WAITING_BYTES: number = 16 * 1024 * 1024;

/** A process on another machine that has been silent for longer counts as ended. */
export const HEARTBEAT_LIFE_MS = 30_000;

/**
 * A profile takes its place in the order when it finishes, and later saves leave it there. So a
 * poller neither misses a slow request nor goes round in circles after one that is saved twice.
 */
export function takesNewPlace(previous: Summary | undefined, next: Summary): boolean {
  return !previous || (previous.pending === true && !next.pending);
}

/** When it ended, or when it was saved if it is pending, in Unix milliseconds. */
export function endOf({ time, duration }: Summary): number {
  return time * 1000 + duration;
}

export function isExpired(summary: Summary, storeDays: number): boolean {
  return endOf(summary) < realDate.now() - storeDays * DAY_MS;
}

/** Fills a page from summaries that come nearest first. */
export function fillPage(nearestFirst: Iterable<Summary>, page: Page): Summary[] {
  const found: Summary[] = [];
  if (page.limit < 1) return found;
  for (const summary of nearestFirst) {
    if (page.where && !page.where(summary)) continue;
    if (found.push(summary) >= page.limit) break;
  }
  return page.after === undefined ? found.reverse() : found;
}

export function newerFormat(what: string, format: number, known: number = STORE_FORMAT): Error {
  return new Error(
    `${what} has format ${format}, and this Tickwork reads up to ${known}. ` +
      'Upgrade Tickwork, or set the `store` option to another place.',
  );
}

export function isSummary(value: unknown): value is Summary {
  const summary = value as Partial<Summary> | null | undefined;
  return (
    typeof summary?.id === 'string' &&
    typeof summary.type === 'string' &&
    typeof summary.name === 'string' &&
    typeof summary.time === 'number' &&
    typeof summary.duration === 'number'
  );
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Null when the text is not that profile. Throws when it is, but in a newer format. */
export function parseProfile(id: string, json: string): PackedProfile | null {
  const profile = parseJson(json) as Partial<PackedProfile> | null | undefined;
  if (profile?.id !== id) return null;
  const format = profile.tickwork?.format ?? FORMAT;
  if (format > FORMAT) throw newerFormat(`Profile ${id}`, format, FORMAT);
  const lists = [profile.origins, profile.log, profile.databaseQueries, profile.redisCommands];
  return lists.every(Array.isArray) ? (profile as PackedProfile) : null;
}
