/** Applies a whole filter to stored profiles. It reads of each no more than the filter needs. */
import type { SearchPage } from '../api.ts';
import { finish, type Steps } from '../steps.ts';
import type { Summary } from '../summary.ts';
import { needsFindings, parseFilter } from './filter.ts';
import { type Contents, parseInside } from './inside.ts';

export interface Searched {
  /** Those before an id, or the newest. Oldest first. */
  page(limit: number, before?: string): Promise<Summary[]>;
  contents(id: string): Promise<Contents | null>;
  withFindings(summary: Summary): Promise<Summary>;
  /** Runs long work so that it shares its thread. Without this, it runs at once. */
  run?<Result>(steps: Steps<Result>): Promise<Result>;
}

export interface SearchBounds {
  before?: string | undefined;
  /** The most matches. */
  limit: number;
  pageSize?: number;
  isTimeUp?(): boolean;
}

const PAGE_SIZE = 250;

export async function search(
  profiles: Searched,
  filter: string,
  { before, limit, pageSize = PAGE_SIZE, isTimeUp }: SearchBounds,
): Promise<SearchPage> {
  const match = matcherOf(profiles, filter);
  const matches: Summary[] = [];
  let searched = 0;
  let page = await profiles.page(pageSize, before);
  for (; page[0]; page = await profiles.page(pageSize, page[0].id)) {
    for (const summary of page.toReversed()) {
      const found = await match(summary);
      if (found) matches.push(found);
      searched++;
      if (matches.length >= limit || isTimeUp?.()) return { matches, searched, before: summary.id };
    }
  }
  return { matches, searched };
}

/** The function gives a summary that matches with its findings, and with what matched inside it. */
export function matcherOf(
  profiles: Omit<Searched, 'page'>,
  filter: string,
): (summary: Summary) => Promise<Summary | undefined> {
  const matches = parseFilter(filter);
  const inside = parseInside(filter);
  const asksForFindings = needsFindings(filter);
  return async (summary) => {
    if (!asksForFindings && !matches(summary)) return undefined;
    // One profile that cannot be read must not end the search.
    const contents = inside && (await profiles.contents(summary.id).catch(() => null));
    const found = inside ? contents && (await (profiles.run ?? finish)(inside(contents))) : {};
    if (!found) return undefined;
    // Findings cost most, so they come last.
    const counted = await profiles.withFindings(summary);
    return matches(counted) ? { ...counted, ...found } : undefined;
  };
}
