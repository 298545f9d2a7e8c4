/** The part of a timeline that is in view, in milliseconds from its start. */
export interface Range {
  from: number;
  to: number;
}

const NARROWEST_MS = 0.02;

/** `factor` below 1 zooms in. What is at `pivot`, from 0 to 1 across the view, stays there. */
export function zoom({ from, to }: Range, factor: number, pivot: number, end: number): Range {
  const width = Math.min(end, Math.max(NARROWEST_MS, (to - from) * factor));
  return within(from + (to - from - width) * pivot, width, end);
}

/** `by` is in widths of the view. */
export function pan({ from, to }: Range, by: number, end: number): Range {
  return within(from + (to - from) * by, to - from, end);
}

function within(start: number, width: number, end: number): Range {
  const from = Math.max(0, Math.min(start, end - width));
  return { from, to: from + width };
}

export function percentAt(time: number, { from, to }: Range): number {
  return ((time - from) / (to - from)) * 100;
}

/** Round times in the range, `most` of them at most. */
export function ticksOf({ from, to }: Range, most: number): { time: number; label: string }[] {
  const rough = (to - from) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const [unit, size] = step >= 500 ? ['s', 1000] : ['ms', 1];
  const first = Math.ceil(from / step);
  const times = Array.from({ length: most + 1 }, (_, index) => (first + index) * step);
  return times
    .filter((time) => time < to)
    .map((time) => ({ time, label: `${Number((time / size).toFixed(4))} ${unit}` }));
}
