import type { Summary } from '../../../profile/summary.ts';
import { endOf } from '../records.ts';
import type { Page } from '../store.ts';

/**
 * One page over the profiles in Redis and those that stayed in this process, in the order of their
 * ends. `anchor` is the profile that the page's `after` or `before` names.
 */
export async function mergedList(
  page: Page,
  anchor: Summary | undefined,
  local: Summary[],
  listInRedis: (page: Page) => Promise<Summary[]>,
): Promise<Summary[]> {
  const isForwards = page.after !== undefined;
  const localIds = new Set(local.map(({ id }) => id));
  const isWanted = (summary: Summary): boolean =>
    (!anchor || byEnd(summary, anchor) * (isForwards ? 1 : -1) > 0) &&
    (page.where?.(summary) ?? true);

  const where = (summary: Summary): boolean => !localIds.has(summary.id) && isWanted(summary);
  // Redis cannot start from a profile that it does not have, so it is then read from its newest.
  const isAnchorLocal = anchor && localIds.has(anchor.id);
  const stored = await listInRedis(
    isAnchorLocal ? { where, limit: isForwards ? Infinity : page.limit } : { ...page, where },
  );
  const all = [...stored, ...local.filter(isWanted)].sort(byEnd);
  return isForwards ? all.slice(0, page.limit) : all.slice(Math.max(0, all.length - page.limit));
}

function byEnd(a: Summary, b: Summary): number {
  return endOf(a) - endOf(b) || a.id.localeCompare(b.id, 'en', { numeric: true });
}
