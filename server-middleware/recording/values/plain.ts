/** Values that are small and immutable can wait for the save, where snapshots are cheaper. */
import type { Value } from '../../../profile/value.ts';
import type { ValueBudget } from './budget.ts';
import { snapshotLeaf, TRIMMED } from './snapshot.ts';

const MAX_ITEMS = 16;
const MAX_LENGTH = 256;

function isPlain(value: unknown): boolean {
  return typeof value === 'string'
    ? value.length <= MAX_LENGTH
    : typeof value === 'number' || typeof value === 'boolean' || value == null;
}

/** A copy of a short list of such values. Only for a list that the driver is about to read too. */
export function plainCopy(list: unknown, { settings }: ValueBudget): unknown[] | undefined {
  const most = Math.min(MAX_ITEMS, settings.limits.items);
  return Array.isArray(list) && list.length <= most && list.every(isPlain)
    ? list.slice()
    : undefined;
}

/** Turns what `plainCopy` gave into its own snapshot. */
export function snapshotInPlace(plain: unknown[], budget: ValueBudget): Value {
  if (budget.bytesLeft <= 0) return TRIMMED;
  for (let at = 0; at < plain.length; at++) plain[at] = snapshotLeaf(plain[at], budget);
  return plain as Value[];
}
