import {
  asInsideSearch,
  filterHint,
  filterProblem,
  insideTermsOf,
} from '../../../profile/filters/filter.ts';
import { search } from '../../../profile/filters/search.ts';
import type { Overview } from '../../../profile/overview/overview.ts';
import { OverviewReader } from '../../../profile/overview/reader.ts';
import type { Profile } from '../../../profile/profile.ts';
import type { Summary } from '../../../profile/summary.ts';
import { variableIn } from '../../settings.ts';
import { isId } from '../../storage/ids.ts';
import { nearestPackage } from '../../storage/open-store.ts';
import { type Given, type Option, UsageError } from '../command.ts';
import { plain } from '../text/terminal.ts';
import { serverSource } from './server.ts';
import type { Source } from './source.ts';
import { storeSource } from './store.ts';
import { workspacePackages } from './workspace-packages.ts';
import { workspaceSource } from './workspace.ts';

const PAGE = 100;

export const URL_OPTION: Record<string, Option> = {
  url: { value: 'address', help: 'Ask a running server, with TICKWORK_PASSWORD if it has one' },
};

export const SOURCE_OPTIONS: Record<string, Option> = {
  store: {
    value: 'place',
    help: "A folder or redis:// URL. Default: TICKWORK_STORE, or the app's",
  },
  ...URL_OPTION,
};

/** Undefined when neither `--store` nor the variable names one. */
export function namedStore(options: Given): string | undefined {
  return options.get('store') ?? variableIn(process.env, 'TICKWORK_STORE');
}

export async function openSource(options: Given): Promise<Source> {
  const url = options.get('url');
  if (url && options.has('store')) throw new UsageError('Give --store or --url, not both.');
  if (url) return serverSource(url, process.env['TICKWORK_PASSWORD']);
  const place = namedStore(options);
  const root = nearestPackage();
  const packages = place === undefined ? await workspacePackages(root) : [];
  return packages.length > 0 ? workspaceSource(root, packages) : storeSource(place);
}

export function checkFilter(filter: string): void {
  const problem = filterProblem(filter);
  if (problem) throw new UsageError(problem);
}

/** The profiles that match a filter, newest first. */
export async function findSummaries(
  source: Source,
  filter: string,
  limit: number,
): Promise<Summary[]> {
  checkFilter(filter);
  // An older server has no search, so it is asked only where that spares fetching each profile.
  if (!source.search || insideTermsOf(filter).length === 0) {
    return (
      await search(source, filter, { limit, pageSize: filter ? PAGE : Math.min(limit, PAGE) })
    ).matches;
  }

  const found: Summary[] = [];
  let before: string | undefined;
  do {
    const page = await source.search(filter, limit - found.length, before);
    found.push(...page.matches);
    before = page.before;
  } while (before && found.length < limit);
  return found;
}

/** What to say when a filter has matched nothing. */
export function noMatchText(source: Source, filter: string): string {
  const inside = asInsideSearch(filter);
  return [
    `There are no ${filter ? 'matching ' : ''}profiles in ${source.name}.`,
    filterHint(filter),
    inside && `To look inside logs, queries and calls, use the filter ${plain(inside)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

export function findOverview(source: Source, filter: string, limit: number): Promise<Overview> {
  checkFilter(filter);
  return source.overview?.(filter, limit) ?? new OverviewReader(source).read(filter, limit);
}

/** `name` is an id or `latest`. */
export async function findProfile(source: Source, name: string): Promise<Profile> {
  if (name !== 'latest' && !isId(name)) {
    throw new UsageError(`"${name}" is neither a profile's id nor "latest".`);
  }
  const id = name === 'latest' ? (await findSummaries(source, '-is:pending', 1))[0]?.id : name;
  if (!id) throw new Error(`There are no profiles in ${source.name}.`);
  const profile = await source.profile(id);
  if (!profile) throw new Error(`There is no profile ${id} in ${source.name}.`);
  return profile;
}
