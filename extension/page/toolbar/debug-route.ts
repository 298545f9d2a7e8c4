import type { Refusal } from '../../../profile/api.ts';
import type { PageTimings } from '../../../profile/http/page-timings.ts';
import type { Profile } from '../../../profile/profile.ts';
import { readToken } from '../../panel/server/token.ts';

const FIELDS = [
  'method',
  'responseStatus',
  'responseDuration',
  'databaseQueriesCount',
  'findings',
  'gaps',
  'pending',
  'savedAt',
] as const;

export type ListedRequest = Pick<Profile, (typeof FIELDS)[number]>;

export class NeedsLogin extends Error {}

export class DebugRoute {
  /** With a trailing slash. */
  readonly base: string;

  constructor(base: string) {
    this.base = base;
  }

  /** Null when the server has not kept it. */
  request(id: string): Promise<ListedRequest | null> {
    return this.#ask(`${encodeURIComponent(id)}?only=${FIELDS.join()}`);
  }

  /** When each profile that has been saved since then was saved, by id. */
  changes(since: number): Promise<Record<string, number>> {
    return this.#ask(`changes?since=${since}`);
  }

  report(id: string, report: PageTimings & { key: string }): Promise<unknown> {
    const init = { method: 'POST', body: JSON.stringify(report), keepalive: true };
    return this.#ask(`${encodeURIComponent(id)}/timings`, init);
  }

  async #ask<Answer>(path: string, init?: RequestInit): Promise<Answer> {
    // The panel's web page has this origin, so its login holds here too.
    const token = readToken(this.base);
    const headers = {
      'Content-Type': 'application/json',
      ...(token && { 'X-Clockwork-Auth': token }),
    };
    let response: Response;
    let answer: unknown;
    try {
      response = await fetch(this.base + path, { ...init, headers, redirect: 'error' });
      answer = await response.json();
    } catch {
      throw new Error('The server does not answer');
    }
    if (response.ok) return answer as Answer;
    const { message, requires } = answer as Refusal;
    throw requires?.includes('password') ? new NeedsLogin() : new Error(message);
  }
}
