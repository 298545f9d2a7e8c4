/** The timeline with its repeats folded so that they can be opened again, and its gaps marked. */
import type { Interval } from './intervals.ts';
import type { Profile } from '../profile.ts';
import { foldRepeats } from './repeats.ts';
import { type Span, treeOf } from './spans.ts';

/** From both of these on, a gap or a middleware is worth a row of its own. */
const NOTABLE = { share: 0.1, ms: 2 };

export function keyOfSpan({ kind, index, isFold }: Span): string {
  return `${kind} ${index}${isFold ? ' fold' : ''}`;
}

export function spansOf(profile: Profile): { roots: Span[]; end: number } {
  const { root, end } = treeOf(profile);
  let gaps = 0;
  const notable = notableIn(end);
  const isRoutine = (span: Span): boolean =>
    span.kind === 'event' &&
    !span.children &&
    profile.timelineData[span.index]?.kind === 'middleware' &&
    span.duration < notable;
  const arrange = (parent: Span): void => {
    if (!parent.children) return;
    parent.children.forEach(arrange);
    const idle = gapsIn(parent, parent.children, notable, profile).map(([from, to]): Span => ({
      kind: 'gap',
      index: gaps++,
      start: from,
      end: to,
      duration: to - from,
    }));
    const inOrder = parent.children.concat(idle).sort((a, b) => a.start - b.start);
    // Body parsers and the like would otherwise fill a panel docked at the bottom.
    let run = 0;
    const keyOf = (span: Span): string | undefined => {
      if (isRoutine(span)) return `middleware ${run}`;
      run++;
      return span.repeatKey;
    };
    parent.children = foldRepeats(inOrder, keyOf, (first, members) => ({
      ...fold(first, members),
      kind: isRoutine(first) ? 'middleware' : first.kind,
    }));
  };
  arrange(root);
  return { roots: root.children ?? [], end };
}

/** The least duration that matters in a timeline of that length. */
export function notableIn(length: number): number {
  return Math.max(NOTABLE.ms, length * NOTABLE.share);
}

/** The time before a query's start that it spent waiting for a connection. */
export function waitOf({ kind, index }: Span, profile: Profile): number {
  return kind === 'database' ? (profile.databaseQueries[index]?.wait ?? 0) : 0;
}

/** `members` are in the order of their starts. */
function fold(first: Span, members: Span[]): Span {
  let [end, duration] = [0, 0];
  for (const member of members) {
    duration += Math.max(0, member.end - Math.max(end, member.start));
    end = Math.max(end, member.end);
  }
  return { ...first, end, duration, children: members, isFold: true };
}

/** The stretches of `parent`, of `least` or more, in which none of `children` ran or waited. */
function gapsIn(parent: Span, children: Span[], least: number, profile: Profile): Interval[] {
  // Typed arrays sort thousands of numbers many times quicker than a comparing function does.
  const starts = new Float64Array(
    children.map((span) => span.start - waitOf(span, profile)),
  ).sort();
  const ends = new Float64Array(children.map((span) => span.end)).sort();
  const gaps: Interval[] = [];
  // Nothing runs between the n-th end and the start after the n-th.
  for (let done = 0; done <= children.length; done++) {
    const from = Math.max(parent.start, ends[done - 1] ?? 0);
    const to = Math.min(parent.end, starts[done] ?? Infinity);
    if (to - from >= least) gaps.push([from, to]);
  }
  return gaps;
}

/** The most that ran at one moment. */
export function peakOverlap(spans: Span[]): number {
  // Instants are rounded, so one that starts as another ends may seem to start just before.
  const ends = new Float64Array(spans.map(({ end }) => end - 0.01)).sort();
  let [peak, ended] = [1, 0];
  spans.forEach(({ start }, index) => {
    while (ended < index && (ends[ended] ?? 0) <= start) ended++;
    peak = Math.max(peak, index + 1 - ended);
  });
  return peak;
}
