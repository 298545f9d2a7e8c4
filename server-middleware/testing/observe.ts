import { DEFAULT_PATH } from '../../profile/api.ts';
import type { Profile } from '../../profile/profile.ts';
import { serverSource } from '../cli/sources/server.ts';
import { loader } from '../loader.ts';
import { hidesQueries } from '../gaps/database-drivers.ts';

/** The profiles of `work`, and of the request behind a `fetch` response that it returns. */
export async function observe<T>(
  work: () => T,
): Promise<{ result: Awaited<T>; profiles: Profile[] }> {
  if (typeof work !== 'function') {
    throw new TypeError('Tickwork: pass a function that does the work, not its result or promise.');
  }
  const { result, profiles } = await loader.core().capture(work);
  const isServedHere = profiles.some(({ type }) => type === 'request');
  if (result instanceof Response && result.url && !isServedHere) {
    profiles.push(await profileBehind(result));
  }
  const gap = profiles.flatMap(({ gaps = [] }) => gaps).find(hidesQueries);
  if (!gap) return { result, profiles };
  throw new Error(
    `Tickwork cannot see all queries, so it cannot check them. ${gap.what} ${gap.advice}`,
  );
}

/** With no profile, any assertion about another process's work would pass unseen. */
async function profileBehind({ url, headers }: Response): Promise<Profile> {
  const id = headers.get('x-clockwork-id');
  const route = new URL(url);
  route.pathname = headers.get('x-clockwork-path') ?? DEFAULT_PATH;
  const server = serverSource(route.href, process.env['TICKWORK_PASSWORD']);
  const profile = id && (await server.profile(encodeURIComponent(id)));
  if (profile) return profile;
  throw new Error(`Tickwork has no profile of ${url}. Start that server with TICKWORK=1.`);
}
