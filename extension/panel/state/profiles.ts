import { Failure } from '../server/failure.ts';
import { fetchProfile, type Loaded } from '../server/fetch-profile.ts';
import type { Server } from '../server/server.ts';
import { markMissing, type ProfileRef, updateSummary } from './rows.ts';

/** Rows hold only summaries; this bounds the memory that whole profiles take. */
const CACHED_PROFILES = 20;

/** Least recently used first. */
const cache = new Map<string, Promise<Loaded>>();

/** Rejects with a `Failure`. */
export async function loadProfile({ key, id, server, imported }: ProfileRef): Promise<Loaded> {
  if (imported) return imported;
  if (!server) throw new Failure('expired', undefined, 'The profile is in no opened file.');

  const loading = cache.get(key) ?? fetchAfresh(key, server, id);
  cache.delete(key);
  cache.set(key, loading);
  for (const oldest of cache.keys()) if (cache.size > CACHED_PROFILES) cache.delete(oldest);

  const loaded = await loading;
  // An answer that a newer one has overtaken must not set the row back.
  if (cache.get(key) === loading) {
    updateSummary(key, loaded.summary);
    if (loaded.profile.pending) cache.delete(key);
  }
  return loaded;
}

export function forgetProfile(key: string): void {
  cache.delete(key);
}

export function forgetProfiles(): void {
  cache.clear();
}

async function fetchAfresh(key: string, server: Server, id: string): Promise<Loaded> {
  try {
    return await fetchProfile(server, id);
  } catch (error) {
    cache.delete(key);
    const failure = Failure.from(error, server.base);
    if (failure.kind === 'expired' && server.status.peek()?.keep) markMissing(key);
    throw failure;
  }
}
