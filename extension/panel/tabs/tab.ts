import type { JSX } from 'preact';
import type { Profile } from '../../../profile/profile.ts';
import type { Loaded } from '../server/fetch-profile.ts';

export interface TabProps {
  /** The tab's own. */
  id: string;
  loaded: Loaded;
  /** The index of an entry to open and scroll to. */
  reveal: number | undefined;
  /** While a finding is open, the indexes of its entries. */
  only: Set<number> | undefined;
}

export interface Tab {
  id: string;
  title: string;
  /** What it draws. It is where a field that cannot be read, or was cut, is reported. */
  fields: (keyof Profile)[];
  /** A tab with nothing in it is not shown. */
  has(profile: Profile): boolean;
  count?(profile: Profile): number;
  /** It has an error, which its title shows. */
  hasError?(profile: Profile): boolean;
  View(props: TabProps): JSX.Element | null;
}

/** The id of the tab that shows each list which a finding or a match can be about. */
export const TAB_OF_LIST = {
  databaseQueries: 'database',
  redisCommands: 'redis',
  httpRequests: 'http',
  timelineData: 'timeline',
  log: 'log',
};

type ListField = {
  [Name in keyof Profile]-?: NonNullable<Profile[Name]> extends unknown[] ? Name : never;
}[keyof Profile];

/** For a tab that shows one list of the profile. */
export function showing(list: ListField): Pick<Tab, 'fields' | 'has' | 'count'> {
  return {
    fields: [list],
    has: (profile) => Boolean(profile[list]?.length),
    count: (profile) => (profile[list]?.length ?? 0) + (profile.dropped?.[list] ?? 0),
  };
}
