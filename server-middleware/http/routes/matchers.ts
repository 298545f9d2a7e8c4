/**
 * The framework says nothing of a request that has not reached its route, or of the URLs that a
 * request came from and leads to. Their secret segments are found with the app's route table.
 */
import type { Route } from '../../../profile/profile.ts';
import type { Recording } from '../../recording/recording.ts';
import { looksRandom, type Names, WEAK } from '../../recording/secrets/names.ts';

const MAX_URL_LENGTH = 2000;

/** By route table, which is the same text for all requests to an app. */
const matchers = new WeakMap<Names, Map<string, RegExp[]>>();
const MAX_TABLES = 20;

export function rememberFromTable({ profile, secrets, contents: { routes } }: Recording): void {
  const patterns = secrets.names ? matchersOf(routes, secrets.names) : [];
  if (patterns.length === 0) return;
  const urls = [
    profile.route ? undefined : profile.uri,
    profile.headers?.['referer'],
    profile.responseHeaders?.['location'],
    Object.values(profile.getData ?? {}),
    Object.values(profile.postData ?? {}),
  ].flat();
  for (const url of urls) {
    if (typeof url !== 'string' || url.length > MAX_URL_LENGTH) continue;
    const path = url.replace(/^https?:\/\/[^/]*|[?#].*/gs, '');
    for (const pattern of patterns) {
      const values = pattern.exec(path)?.slice(1) ?? [];
      // A word is more likely another route, such as `/reset/done`.
      for (const value of values) if (isTokenLike(value)) secrets.remember(value);
    }
  }
}

function isTokenLike(segment: string): boolean {
  return looksRandom(segment) && !/^[a-z_.-]+$/.test(segment);
}

function matchersOf(routes: string, names: Names): RegExp[] {
  let byTable = matchers.get(names);
  if (!byTable) matchers.set(names, (byTable = new Map()));
  let found = byTable.get(routes);
  if (!found) {
    const patterns = new Set((JSON.parse(routes) as Route[]).map(({ uri }) => uri));
    found = [...patterns].flatMap((pattern) => matcherOf(pattern, names) ?? []);
    if (byTable.size >= MAX_TABLES) byTable.clear();
    byTable.set(routes, found);
  }
  return found;
}

/** Captures the secret segments. A pattern with no fixed segment would match any path. */
function matcherOf(pattern: string, names: Names): RegExp | undefined {
  const sources = pattern.split('/').map((segment) => {
    const [, name] = /:(\w+)/.exec(segment) ?? [];
    if (!name) return segment.replace(/[{}]/g, '').replace(/\W/g, '\\$&');
    return (names.secrecyOf(name) ?? WEAK) === WEAK ? '[^/]+' : '([^/]+)';
  });
  return sources.includes('([^/]+)') && sources.some((source) => /^\w/.test(source))
    ? new RegExp(`^${sources.join('/')}/?$`, 'i')
    : undefined;
}
