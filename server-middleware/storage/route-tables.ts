/** An app's route table is the same for all its requests, so a store keeps it apart from the profiles. */
import type { PackedProfile } from '../../profile/packed.ts';
import type { Route } from '../../profile/profile.ts';
import { sha256 } from '../runtime/crypto.ts';
import { RecentlyUsed } from './recently-used.ts';
import { parseJson } from './records.ts';
import type { RouteTable } from './store.ts';

/** As a store has it: with the digest of its route table in place of `routes`, unless that is short. */
export type StoredProfile = PackedProfile & { routeTable?: string };

const MAX_INLINE_LENGTH = 200;
const CACHED_TABLES = 8;
const MISSING = {
  what: "This profile's route table is not in the store.",
  advice: 'It was removed, or the store had no room for it. A newer profile may have it.',
};

const byJson = new RecentlyUsed<string, RouteTable>(CACHED_TABLES);
/** Profiles that are read share these, and nobody changes them. */
const byDigest = new RecentlyUsed<string, Route[]>(CACHED_TABLES);

/** Undefined for a table that is short enough to stay in each profile. */
export function routeTableOf(json: string): RouteTable | undefined {
  if (json.length <= MAX_INLINE_LENGTH) return undefined;
  return byJson.get(json) ?? byJson.set(json, { json, digest: sha256(json).toString('hex', 0, 8) });
}

/** The digest of the table that `withRoutes` would have to be given, if any. */
export function tableToRead(profile: StoredProfile | null): string | undefined {
  const digest = profile?.routeTable;
  const isDigest = typeof digest === 'string' && /^[\da-f]{16}$/.test(digest);
  return isDigest && !byDigest.get(digest) ? digest : undefined;
}

export function withRoutes(
  profile: StoredProfile | null,
  json: string | undefined,
): PackedProfile | null {
  if (profile?.routeTable === undefined) return profile;
  const { routeTable: digest, ...fields } = profile;
  const routes = byDigest.get(digest) ?? parseJson(json ?? '');
  if (Array.isArray(routes)) return { ...fields, routes: byDigest.set(digest, routes) };
  const gaps = fields.gaps?.filter(({ what }) => what !== MISSING.what) ?? [];
  return { ...fields, routes: [], gaps: [...gaps, MISSING] };
}
