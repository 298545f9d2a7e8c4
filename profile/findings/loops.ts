/** Sorts the runs of one line into the loops that made them, and finds each loop's line. */
import {
  type Chain,
  helperDepth,
  keyOfChain,
  mayBeSameCall,
  sharedDepth,
} from '../origins/chains.ts';
import { groupBy } from '../group-by.ts';
import type { FactsOf } from '../origins/source-facts.ts';
import type { Run, Site } from './evidence.ts';

export interface Loop<Member extends Run> {
  /** In the order in which they ran. */
  runs: [Member, ...Member[]];
  site: Site;
}

interface LoopFrame {
  /** The frame in a loop. Failing that, the first frame past the shared helpers. */
  frame: Chain[number] | undefined;
  /** The frame's index in the chain, when the source shows it to be in a loop. */
  depth: number | undefined;
}

type FindLoop = (chain: Chain) => LoopFrame;

/** `runs` share their innermost line. The rest of `all` tell which frames are shared helpers. */
export function loopsAmong<Member extends Run>(
  runs: Member[],
  all: Run[],
  factsOf: FactsOf,
): Loop<Member>[] {
  const own = new Set<Run>(runs);
  const findLoop = loopFinder(
    all.filter((run) => !own.has(run)),
    factsOf,
  );
  const largestFirst = groupBy(runs, ({ chain }) => [keyOfChain(chain)])
    .filter((group) => !isWrittenOut(group))
    .sort((a, b) => b.length - a.length);

  const loops: (LoopFrame & { chain: Chain; runs: Loop<Member>['runs'] })[] = [];
  for (const group of largestFirst) {
    const { chain } = group.at(-1) ?? group[0];
    // A loop's first iteration is called synchronously, so its frames outside the loop may differ.
    const loop = loops.find(
      (known) =>
        sharedDepth(known.chain, chain) > (known.depth ?? Infinity) ||
        mayBeSameCall(known.chain, chain),
    );
    if (loop) loop.runs = [...loop.runs, ...group];
    else if (group.length > 1) loops.push({ ...findLoop(chain), chain, runs: group });
  }
  return loops.map(({ runs: members, frame }) => {
    const { file, line } = frame ?? members[0];
    return { runs: members.sort((a, b) => a.index - b.index), site: { file, line } };
  });
}

/** Gives a function that finds a chain's loop. The frames that `others` share with it are helpers. */
export function loopFinder(others: Run[], factsOf: FactsOf): FindLoop {
  const chains = new Set(others.map(({ chain }) => chain));
  const found = new Map<Chain, LoopFrame>();

  const find: FindLoop = (chain) => {
    // With one frame there is nothing to choose.
    if (chain.length < 2) return { frame: chain[0], depth: undefined };
    const helpers = helperDepth(chain, chains);
    const depths = chain.flatMap((frame, at) =>
      frame.isRecursive || factsOf(frame)?.loop ? [at] : [],
    );
    // The innermost loop counts. One in a shared helper is most likely for retries, so it comes last.
    const depth = depths.find((at) => at >= helpers) ?? depths.at(-1);
    return { frame: chain[depth ?? helpers], depth };
  };
  return (chain) => {
    const loop = found.get(chain) ?? find(chain);
    found.set(chain, loop);
    return loop;
  };
}

/**
 * Separate calls on one line, as in `[find(a), find(b), find(c)]`. One call has at most two columns:
 * its own, and that of its `await`.
 */
function isWrittenOut(runs: [Run, ...Run[]]): boolean {
  const columnsAt = (depth: number): number =>
    new Set(runs.map(({ chain }) => chain[depth]?.column)).size;
  return runs.length > 2 && runs[0].chain.some((_, depth) => columnsAt(depth) === runs.length);
}
