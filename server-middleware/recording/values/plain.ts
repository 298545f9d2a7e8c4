/** Values that are small and immutable can wait for the save, where snapshots are cheaper. */
import { flatCopy } from '../../../profile/flat-copy.ts';
import type { Value } from '../../../profile/value.ts';
import type { ValueBudget } from './budget.ts';
import { snapshotLeaf } from './snapshot.ts';

const MAX_ITEMS = 16;
const MAX_LENGTH = 256;

/**
 * A copy of a short list of such values, if no limit would cut it. Only for a list that the driver is
 * about to read too.
 */
export function plainCopy(list: unknown, budget: ValueBudget): unknown[] | undefined {
  const { items, stringBytes } = budget.settings.limits;
  if (!Array.isArray(list) || list.length > Math.min(MAX_ITEMS, items)) return undefined;
  if (budget.bytesLeft <= 0) return undefined;
  const copy: unknown[] = list.slice();
  for (let at = 0; at < copy.length; at++) {
    const value = copy[at];
    if (typeof value === 'string') {
      if (value.length > Math.min(MAX_LENGTH, stringBytes)) return undefined;
      copy[at] = flatCopy(value);
    } else if (typeof value !== 'number' && typeof value !== 'boolean' && value != null) {
      return undefined;
    }
  }
  return copy;
}

/** Turns what `plainCopy` gave into its own snapshot. */
export function snapshotInPlace(plain: unknown[], budget: ValueBudget): Value {
  for (let at = 0; at < plain.length; at++) plain[at] = snapshotLeaf(plain[at], budget, true);
  return plain as Value[];
}
