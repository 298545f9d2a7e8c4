/** Works out the request that repeats a profile's, and what the profile cannot supply for it. */
import { REPLAY_HEADER } from '../api.ts';
import type { Headers, Profile } from '../profile.ts';
import {
  asHeaderBytes,
  bodyBytes,
  bodyProblem,
  bodyText,
  headersToSend,
  textProblem,
} from './stored-request.ts';

/** What the user gives in place of the stored values. */
export interface Replacements {
  /** An empty value leaves the header out. */
  headers?: Record<string, string> | undefined;
  body?: string | undefined;
  path?: string | undefined;
}

export interface Replay {
  method: string;
  path: string;
  /** By name in lower case. Each character of a value is one byte, as Node and `fetch` have it. */
  headers: Record<string, string[]>;
  body: string;
  /** In place of `body`, when that was not text. */
  bytes?: number[];
}

export interface Missing {
  part: 'header' | 'body' | 'path';
  /** A header's name. */
  name?: string;
  /** Such as `The authorization header is masked`. */
  text: string;
}

/** The request must not be sent while anything is missing. `kept` has the real values of masked headers. */
export function planReplay(
  profile: Profile,
  given: Replacements = {},
  kept: Headers = {},
): { replay: Replay; missing: Missing[] } {
  const missing: Missing[] = [];
  const path = given.path ?? profile.uri ?? '/';
  const pathProblem = given.path === undefined && textProblem(path);
  if (pathProblem) missing.push({ part: 'path', text: `Part of the address ${pathProblem}` });

  const headers = new Map(headersToSend(profile).map(([name, all]) => [name.toLowerCase(), all]));
  const replaced = Object.entries(given.headers ?? {});
  for (const [name] of replaced) headers.delete(name.toLowerCase());
  for (const [name, values] of headers) {
    const problem = values.map(textProblem).find(Boolean);
    if (problem && Object.hasOwn(kept, name)) headers.set(name, kept[name] ?? []);
    else if (problem) missing.push({ part: 'header', name, text: `The ${name} header ${problem}` });
  }
  for (const [name, value] of replaced)
    if (value) headers.set(name.toLowerCase(), [asHeaderBytes(value)]);
  headers.set(REPLAY_HEADER, [profile.id]);

  const bytes = given.body === undefined ? bodyBytes(profile) : undefined;
  const problem = given.body === undefined && !bytes && bodyProblem(profile);
  if (problem) missing.push({ part: 'body', text: `The body ${problem}` });
  const body = given.body ?? bodyText(profile);
  const method = profile.method ?? 'GET';
  return {
    replay: { method, path, headers: Object.fromEntries(headers), body, ...(bytes && { bytes }) },
    missing,
  };
}

/** Express and others take the method from a header or `_method`, where the app allows it. */
export function mayChangeData({ method, path, headers }: Replay): boolean {
  return (
    (method !== 'GET' && method !== 'HEAD') ||
    /[?&]_method=/.test(path) ||
    Object.keys(headers).some((name) => /^x-(?:http-)?method/.test(name))
  );
}
