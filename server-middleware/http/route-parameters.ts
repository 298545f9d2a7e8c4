/** Masks the part of a path that a route names as secret, as `/reset/:token` does. */
import type { Route } from '../../profile/profile.ts';
import { MASKED } from '../../profile/value.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { looksRandom, type Names, WEAK } from '../recording/secrets/names.ts';
import { decoded } from '../recording/secrets/secrets.ts';

const secretValues = new RecordingState<Set<string>>();
const MAX_URL_LENGTH = 2000;

/** By route table, which is the same text for all requests to an app. */
const matchers = new WeakMap<Names, Map<string, RegExp[]>>();
const MAX_TABLES = 20;

/** `params` has the values that the framework read from the path, by name. */
export function noteParameters(recording: Recording, params: unknown): void {
  if (typeof params !== 'object' || params === null) return;
  const { secrets } = recording;
  for (const name in params) {
    const secrecy = secrets.names?.secrecyOf(name);
    if (!secrecy || secrecy === WEAK) continue;
    // A wildcard's value is a list of segments, or the segments joined.
    for (const value of [Reflect.get(params, name) as unknown].flat()) {
      if (value == null || !secrets.remember(String(value), secrecy)) continue;
      (secretValues.get(recording) ?? secretValues.set(recording, new Set())).add(String(value));
    }
  }
}

/** Runs at each save, once the URL and the headers are in the profile. */
export function maskPaths(recording: Recording): void {
  const { profile } = recording;
  rememberFromTable(recording);
  const values = secretValues.get(recording);
  if (!values || !profile.uri || !profile.url) return;
  const origin = profile.url.slice(0, -profile.uri.length);
  profile.uri = profile.uri.replace(/^[^?]*/, (path) => [...values].reduce(maskValue, path));
  profile.url = origin + profile.uri;
}

function maskValue(path: string, value: string): string {
  const segments = path.split('/');
  const parts = new Set([value, ...value.split('/')].filter(Boolean));
  const isWhole = (segment: string): boolean => parts.has(decoded(segment));
  // In a route such as `/files/:token.zip`, the value is only a part of its segment.
  const isPart = (segment: string): boolean => decoded(segment).includes(value);
  const holdsValue = segments.some(isWhole) || path.includes(MASKED) ? isWhole : isPart;
  return segments.map((segment) => (holdsValue(segment) ? MASKED : segment)).join('/');
}

/**
 * The framework says nothing of a request that has not reached its route, or of the URLs that a
 * request came from and leads to. Those are compared with the app's route table.
 */
function rememberFromTable({ profile, secrets, contents: { routes } }: Recording): void {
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
