/**
 * The stored form of a profile. A loop repeats one stack thousands of times, so each origin stands
 * once in `origins`, and an entry has an index, `origin`, in place of `file`, `line` and `trace`.
 */
import type { Origin, Profile } from './profile.ts';

type Packed<Entry> = Entry extends Origin ? Omit<Entry, keyof Origin> & { origin: number } : Entry;

type PackedField<Field> = Field extends (infer Entry)[] ? Packed<Entry>[] : Field;

export type PackedProfile = { [Name in keyof Profile]: PackedField<Profile[Name]> } & {
  origins: Origin[];
};

/** While a profile is recorded, its routes and origins are kept apart, as text. */
export type ProfileFields = Omit<PackedProfile, 'routes' | 'origins'>;

export const LISTS_WITH_ORIGINS = [
  'log',
  'databaseQueries',
  'redisCommands',
  'cacheQueries',
  'httpRequests',
  'notifications',
  'queueJobs',
  'events',
  'modelsActions',
] as const;

const UNKNOWN: Origin = { file: null, line: null, trace: [] };

/** Entries of one origin share its `trace` array. The argument is left as it is. */
export function unpack({ origins, ...packed }: PackedProfile): Profile {
  const profile: Record<string, unknown> = packed;
  for (const name of LISTS_WITH_ORIGINS) {
    const entries: { origin: number }[] | undefined = packed[name];
    if (!entries) continue;
    profile[name] = entries.map(({ origin, ...entry }) =>
      Object.assign(entry, origins[origin] ?? UNKNOWN),
    );
  }
  return profile as unknown as Profile;
}
