import { startOf } from '../ids.ts';
import type { Segment } from './folder.ts';

/**
 * The segment that was the newest when a profile began. Its index hears of every save of that
 * profile, wherever the bytes go, so an id leads to one small file however full the store is.
 */
export function homeOf(id: string, segments: readonly Segment[]): Segment | undefined {
  const start = startOf(id);
  return segments.findLast((segment) => segment <= start) ?? segments[0];
}
