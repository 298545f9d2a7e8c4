/** Masks the part of a path that a route names as secret, as `/reset/:token` does. */
import { percentDecoded } from '../../../profile/http/readable-url.ts';
import { MASKED } from '../../../profile/value.ts';
import { RecordingState } from '../../recording/recording-state.ts';
import type { Recording } from '../../recording/recording.ts';
import { WEAK } from '../../recording/secrets/names.ts';
import { rememberFromTable } from './matchers.ts';

const secretValues = new RecordingState<Set<string>>();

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
  const isWhole = (segment: string): boolean => parts.has(percentDecoded(segment));
  // In a route such as `/files/:token.zip`, the value is only a part of its segment.
  const isPart = (segment: string): boolean => percentDecoded(segment).includes(value);
  const holdsValue = segments.some(isWhole) || path.includes(MASKED) ? isWhole : isPart;
  return segments.map((segment) => (holdsValue(segment) ? MASKED : segment)).join('/');
}
