/** Works out the request that repeats a profile's, and what the profile cannot supply for it. */
import { REPLAY_HEADER } from './api.ts';
import type { Profile } from './profile.ts';
import { bodyProblem, bodyText, headersToSend, textProblem } from './stored-request.ts';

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
  /** By name in lower case. */
  headers: Record<string, string[]>;
  body: string;
}

export interface Missing {
  part: 'header' | 'body' | 'path';
  /** A header's name. */
  name?: string;
  /** Such as `The authorization header is masked`. */
  text: string;
}

/** The request must not be sent while anything is missing. */
export function planReplay(
  profile: Profile,
  given: Replacements = {},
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
    if (problem) missing.push({ part: 'header', name, text: `The ${name} header ${problem}` });
  }
  for (const [name, value] of replaced) if (value) headers.set(name.toLowerCase(), [value]);
  headers.set(REPLAY_HEADER, [profile.id]);

  const problem = given.body === undefined && bodyProblem(profile);
  if (problem) missing.push({ part: 'body', text: `The body ${problem}` });
  const body = given.body ?? bodyText(profile);
  const method = profile.method ?? 'GET';
  return { replay: { method, path, headers: Object.fromEntries(headers), body }, missing };
}

/** Express and others take the method from a header or `_method`, where the app allows it. */
export function mayChangeData({ method, path, headers }: Replay): boolean {
  return (
    (method !== 'GET' && method !== 'HEAD') ||
    /[?&]_method=/.test(path) ||
    Object.keys(headers).some((name) => /^x-(?:http-)?method/.test(name))
  );
}
