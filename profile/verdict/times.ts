/** A time counts only beyond the spread of several runs. */
import { median } from '../quantile.ts';
import type { Summary } from '../summary.ts';

/** The durations of the runs on each side. Cold ones are left out, unless a side has no other. */
export interface Timings {
  before: number[];
  after: number[];
}

export const SEVERAL = 3;
/** A restart alone moves a request's time by this much. */
const MIN_GAP = { ms: 10, share: 0.2 };
const SAME_WORK = [
  'package',
  'method',
  'name',
  'operation',
  'status',
  'queries',
  'commands',
] as const;

/** `fewestBefore` is lower when something other than the clock explains the change. */
export function changeInTime(
  { before, after }: Timings,
  fewestBefore: number,
): 'faster' | 'slower' | undefined {
  if (before.length < fewestBefore || after.length < SEVERAL) return undefined;
  if (isBeyond(before, after)) return 'faster';
  return isBeyond(after, before) ? 'slower' : undefined;
}

/** The warm runs that did the same work as `run`, up to it. `listed` is oldest first. */
export function runsLike(run: Summary, listed: Summary[], most: number): number[] {
  const earlier = listed.filter(
    (other) =>
      other.time < run.time &&
      !other.pending &&
      !other.aborted &&
      SAME_WORK.every((field) => other[field] === run[field]),
  );
  const warm = [...earlier, run].filter(({ cold }) => !cold).slice(-most);
  return (warm.length > 0 ? warm : [run]).map(({ duration }) => duration);
}

/**
 * For two profiles that were not made as an experiment, the runs before each stand in for repeats.
 * Undefined when there are too few.
 */
export function timingsAround(
  before: Summary,
  after: Summary,
  listed: Summary[],
): Timings | undefined {
  const byId = new Map(listed.map((summary) => [summary.id, summary]));
  const inOrder = [...byId.values()].sort((a, b) => a.time - b.time);
  const runsOf = (run: Summary, other: Summary): number[] => {
    const own = inOrder.filter(({ time }) => other.time > run.time || time > other.time);
    return runsLike(run, own, SEVERAL);
  };
  const timings = { before: runsOf(before, after), after: runsOf(after, before) };
  return timings.after.length < SEVERAL ? undefined : timings;
}

function isBeyond(slower: number[], faster: number[]): boolean {
  const spreadOf = (runs: number[]): number => Math.max(...runs) - Math.min(...runs);
  const spreads = [slower, faster].filter((runs) => runs.length > 1).map(spreadOf);
  const gap = Math.min(...slower) - Math.max(...faster);
  return gap > Math.max(MIN_GAP.ms, MIN_GAP.share * median(slower), Math.min(...spreads));
}
