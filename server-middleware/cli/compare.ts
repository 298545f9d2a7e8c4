import type { Profile } from '../../profile/profile.ts';
import { summarize } from '../../profile/summary.ts';
import { compareProfiles, type Comparison } from '../../profile/verdict/compare.ts';
import { type Timings, timingsAround } from '../../profile/verdict/times.ts';
import { findProfile } from './sources/index.ts';
import type { Source } from './sources/source.ts';

export interface Compared {
  before: Profile;
  after: Profile;
  comparison: Comparison;
  /** The durations whose medians are compared, where there are several. */
  timings?: Timings | undefined;
}

/** How far back the runs of the same request are looked for. */
export const SEARCHED_FOR_RUNS = 100;

/** Each name is an id or `latest`. */
export async function compareStored(
  source: Source,
  first: string,
  second: string,
): Promise<Compared> {
  const before = await findProfile(source, first);
  const after = await findProfile(source, second);
  const listed = await Promise.all(
    [before, after].map(({ id }) => source.page(SEARCHED_FOR_RUNS, id)),
  );
  const timings = timingsAround(summarize(before), summarize(after), listed.flat());
  return { before, after, comparison: compareProfiles(before, after, timings), timings };
}
