import type { DatabaseQuery, Profile } from '../profile.ts';

/** In milliseconds. */
export type Interval = readonly [start: number, end: number];

export function intervalOf({ time, duration }: { time: number; duration: number }): Interval {
  return [time * 1000, time * 1000 + duration];
}

export function responseInterval({ time, responseDuration }: Profile): Interval {
  return intervalOf({ time, duration: responseDuration });
}

/** When the thread could not take an answer that had come. */
export function busyIntervals({ eventLoopBlocks = [], devServerBlocks = [] }: Profile): Interval[] {
  return [...eventLoopBlocks, ...devServerBlocks].map(intervalOf);
}

/** The time before a query's start that it spent waiting for a connection. */
export function waitInterval({ time, wait = 0 }: DatabaseQuery): Interval {
  return [time * 1000 - wait, time * 1000];
}

/** The same time as stretches that do not touch, earliest first. */
function union(intervals: Iterable<Interval>): Interval[] {
  const merged: [number, number][] = [];
  const sorted = [...intervals].filter(([start, end]) => end > start).sort(([a], [b]) => a - b);
  for (const [start, end] of sorted) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged;
}

/** The time that the intervals cover, overlaps counted once, optionally only `within` another. */
export function unionLength(
  intervals: Iterable<Interval>,
  [from, to]: Interval = [-Infinity, Infinity],
): number {
  let total = 0;
  for (const [start, end] of union(intervals)) {
    total += Math.max(0, Math.min(end, to) - Math.max(start, from));
  }
  return total;
}
