/**
 * Plays a profile again with its databases and Redis at a distance. An entry is taken to wait for
 * the one that ended just before it was sent, and a connection runs one query at a time.
 */
import type { DatabaseQuery, Finding, Origin, Profile, Timed } from '../profile.ts';
import { intervalOf, responseInterval } from './intervals.ts';

export interface Projection {
  /** Those in sequence: queries that run together count once. */
  roundTrips: number;
  durationMs: number;
}

/** An entry that the app waited for. Instants are in milliseconds. */
interface Wait {
  entry: Timed;
  sent: number;
  start: number;
  end: number;
  isTrip: boolean;
  /** Equal for the entries that one line of code sends for each row. */
  site: unknown;
  query: DatabaseQuery | undefined;
  /** The wait that ended last before it was sent. */
  after: Wait | undefined;
  /** All that ran together before it had ended, and it needed them all, as after `Promise.all`. */
  isAfterAll: boolean;
}

/** The overview ranks a round trip at this much, unless a latency is given. */
export const DEFAULT_LATENCY_MS = 1;

/** At this distance all else takes no time, so the delay counts the round trips. */
const FAR_MS = 1e9;
/** Instants are rounded, so an entry may seem to be sent just before the last has ended. */
const ROUNDING_MS = 0.01;

/** `latencyMs` is what each round trip takes on top of its time here. */
export function projectionOf(profile: Profile, latencyMs: number): Projection {
  const waits = waitsOf(profile);
  const durationMs = profile.responseDuration + delayOf(waits, latencyMs);
  return { roundTrips: countOf(waits), durationMs: Math.round(durationMs * 100) / 100 };
}

export function roundTripsOf(profile: Profile): number {
  return countOf(waitsOf(profile));
}

/** Gives a function that tells how many round trips fewer there would be if some entries were one. */
export function roundTripSaver(profile: Profile): (entries: Finding['entries']) => number {
  const waits = waitsOf(profile);
  const before = countOf(waits);
  return (entries) => {
    const spared = entries.slice(1).map(({ list, index }) => profile[list]?.[index]);
    return before - countOf(waits, new Set(spared));
  };
}

function countOf(waits: Wait[], spared?: ReadonlySet<unknown>): number {
  return Math.round(delayOf(waits, FAR_MS, spared) / FAR_MS);
}

/** In the order in which they were sent. What ended after the response did not hold it up. */
function waitsOf(profile: Profile): Wait[] {
  // All fields are there from the start, since V8 reads objects of one shape several times faster.
  const waitOf = (entry: Timed & Origin, isTrip: boolean, query?: DatabaseQuery): Wait => {
    const [start, end] = intervalOf(entry);
    const sent = start - (query?.wait ?? 0);
    const site = `${entry.file}:${entry.line}`;
    return { entry, sent, start, end, isTrip, site, query, after: undefined, isAfterAll: false };
  };
  const [, responded] = responseInterval(profile);
  const waits = [
    ...profile.databaseQueries.map((query) => waitOf(query, !isEmbedded(query), query)),
    ...profile.redisCommands.map((command) => waitOf(command, true)),
    ...(profile.httpRequests ?? []).map((call) => waitOf(call, false)),
  ]
    .filter(({ entry, end }) => !entry.pending && end <= responded + ROUNDING_MS)
    .sort((a, b) => a.sent - b.sent);
  link(waits);
  return waits;
}

function link(waits: Wait[]): void {
  const byEnd = waits.toSorted((a, b) => a.end - b.end);
  const sent = new Set<Wait>();
  const sitesTogether = new Set<unknown>();
  let ended = 0;
  for (const [at, wait] of waits.entries()) {
    const hasEnded = (other: Wait | undefined): boolean =>
      !!other && sent.has(other) && other.end <= wait.sent + ROUNDING_MS;
    while (hasEnded(byEnd[ended])) ended++;
    sent.add(wait);
    wait.after = byEnd[ended - 1];
    const previous = waits[at - 1];
    if (ended < at) {
      wait.isAfterAll = Boolean(previous?.isAfterAll) && previous?.after === wait.after;
      if (!wait.isAfterAll) sitesTogether.add(wait.site);
    } else {
      // The slowest of several like branches goes on alone, without waiting for the others.
      wait.isAfterAll = !sitesTogether.has(wait.site);
      if (wait.isAfterAll) sitesTogether.clear();
    }
  }
}

/** How much later the last of them would end. */
function delayOf(waits: Wait[], latencyMs: number, spared?: ReadonlySet<unknown>): number {
  const ends = new Map<Wait, number>();
  let [lastEnd, lastEndHere] = [-Infinity, -Infinity];
  let delayOfAll = 0;
  /** For each database, when each of the connections that are in use together is free again. */
  const pools = new Map<string, Map<number, number>>();

  for (const [at, wait] of waits.entries()) {
    const { after, query, isAfterAll } = wait;
    if (isAfterAll && waits[at - 1]?.after !== after) {
      delayOfAll = lastEnd - lastEndHere;
      pools.clear();
    }
    const delay = !after ? 0 : isAfterAll ? delayOfAll : (ends.get(after) ?? 0) - after.end;
    const isTrip = wait.isTrip && !spared?.has(wait.entry);
    const takes = wait.end - wait.start + (isTrip ? latencyMs : 0);
    let end = wait.start + delay + takes;

    if (query?.connectionId !== undefined && isTrip) {
      const pool = pools.get(query.connection) ?? new Map<number, number>();
      pools.set(query.connection, pool);
      // A pool hands out whichever connection is free first, and at a distance that may be another.
      const [id, freeAt] = pool.has(query.connectionId)
        ? [...pool].reduce((a, b) => (b[1] < a[1] ? b : a))
        : [query.connectionId, -Infinity];
      end = Math.max(end, freeAt + takes);
      pool.set(id, end);
    }
    ends.set(wait, end);
    lastEnd = Math.max(lastEnd, end);
    lastEndHere = Math.max(lastEndHere, wait.end);
  }
  return waits.length > 0 ? lastEnd - lastEndHere : 0;
}

/** SQLite and PGlite run in the process, unless libSQL's client speaks to a server. */
function isEmbedded({ dialect, connection }: DatabaseQuery): boolean {
  if (dialect === 'sqlite') return !/^libsql (?:http|ws)/.test(connection);
  return connection.startsWith('pglite ');
}
