/** The user's frames of an entry, and how those of two entries compare. */
import { groupBy } from '../group-by.ts';
import type { Origin, Place } from '../profile.ts';

/** The user's frames of one entry, innermost first. */
export type Chain = (Place & { column?: number; isRecursive?: boolean })[];

/** Each line is listed once, so that a recursive function has one chain at every depth. */
export function chainOf({ file, line, trace }: Origin): Chain {
  const frames = (trace ?? []).filter((frame) => !frame.isVendor);
  // A PHP server may send a line with no trace, or a trace that begins further in.
  const start = file ? frames.findIndex((frame) => isSamePlace(frame, { file, line })) : 0;
  if (file && start < 0) return [{ file, line: line ?? 0 }];
  return groupBy(frames.slice(start), (frame) => [frame.file, frame.line]).map((calls) =>
    new Set(calls.map(({ column }) => column)).size < calls.length
      ? { ...calls[0], isRecursive: true }
      : calls[0],
  );
}

/** Gives a `chainOf` that reads a trace once, since a loop's entries all share one. */
export function chainReader(): (origin: Origin) => Chain {
  const chains = new Map<Origin['trace'], Chain>();
  return (origin) => {
    const chain = chains.get(origin.trace) ?? chainOf(origin);
    if (origin.trace?.length) chains.set(origin.trace, chain);
    return chain;
  };
}

export function isSamePlace(a: Pick<Origin, 'file' | 'line'>, b: typeof a | undefined): boolean {
  return a.line === b?.line && a.file === b.file;
}

export function keyOfChain(chain: Chain): string {
  return chain.map(({ file, line }) => `${file}:${line}`).join('\n');
}

/** How many of their innermost frames two chains have in common. */
export function sharedDepth(a: Chain, b: Chain): number {
  const depth = a.findIndex((frame, at) => !isSamePlace(frame, b[at]));
  return depth < 0 ? a.length : depth;
}

/**
 * Whether two chains may be one call seen twice. After an `await`, V8 lists only the functions that
 * await the result, so either chain may lack frames that the other has.
 */
export function mayBeSameCall(a: Chain, b: Chain): boolean {
  const depth = sharedDepth(a, b);
  const [restOfA, restOfB] = [a.slice(depth), b.slice(depth)];
  if (restOfA.length === 0 || restOfB.length === 0) return true;
  const inA = restOfA.findIndex((frame) => isSamePlace(frame, restOfB[0]));
  if (inA >= 0) return mayBeSameCall(restOfA.slice(inA), restOfB);
  const inB = restOfB.findIndex((frame) => isSamePlace(frame, restOfA[0]));
  return inB >= 0 && mayBeSameCall(restOfA, restOfB.slice(inB));
}

/** How many of a chain's innermost frames are helpers, which `others` reach from other lines. */
export function helperDepth(chain: Chain, others: Iterable<Chain>): number {
  let depth = 0;
  for (const other of others) {
    const shared = sharedDepth(chain, other);
    if (shared > depth && !mayBeSameCall(chain, other)) depth = shared;
  }
  return depth;
}
