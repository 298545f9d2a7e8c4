import type { Summary } from '../../../profile/summary.ts';
import { sizeOf } from './bytes.ts';
import type { Folder, Segment } from './folder.ts';
import { IndexTail } from './segment-index.ts';

/** A process may still append to a segment that another has just followed with a new one. */
const OPEN_SEGMENTS = 3;

/** Gives a function that returns the saves made since it was last called, by any process. */
export function follow(folder: Folder): () => Summary[] {
  const tails = new Map<Segment, IndexTail>();
  let newest = 0;
  for (const segment of folder.segments().slice(-OPEN_SEGMENTS)) {
    const file = folder.indexFile(segment);
    tails.set(segment, new IndexTail(file, sizeOf(file)));
    newest = segment;
  }

  return () => {
    const segments = folder.segments();
    const oldestOpen = Math.min(newest + 1, ...tails.keys());
    for (const segment of segments) {
      if (segment < oldestOpen || tails.has(segment)) continue;
      tails.set(segment, new IndexTail(folder.indexFile(segment)));
      newest = Math.max(newest, segment);
    }

    const summaries: Summary[] = [];
    const open = segments.slice(-OPEN_SEGMENTS);
    for (const [segment, tail] of tails) {
      for (const [savedIn, , , summary] of tail.read()) {
        if (savedIn === segment) summaries.push(summary);
      }
      if (!open.includes(segment)) tails.delete(segment);
    }
    return summaries;
  };
}
