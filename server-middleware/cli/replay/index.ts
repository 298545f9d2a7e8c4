import { setTimeout as sleep } from 'node:timers/promises';
import { isAboutTime } from '../../../profile/findings/kinds.ts';
import type { Profile } from '../../../profile/profile.ts';
import {
  mayChangeData,
  type Missing,
  planReplay,
  type Replacements,
} from '../../../profile/http/replay.ts';
import { summarize } from '../../../profile/summary.ts';
import { compareProfiles, type Comparison } from '../../../profile/verdict/compare.ts';
import { runsLike, type Timings } from '../../../profile/verdict/times.ts';
import { type Compared, SEARCHED_FOR_RUNS } from '../compare.ts';
import { findProfile } from '../sources/index.ts';
import { Unreachable } from '../sources/server.ts';
import type { Source } from '../sources/source.ts';
import type { KeptHeaders } from './credentials.ts';
import { isOwnServer, send, targetOf, whileRestarting } from './send.ts';

interface ReplayOptions extends Replacements {
  times: number;
  keptHeaders: KeptHeaders;
  /** What the user must do to send a request that may change data. Absent when they have done it. */
  writesNeed: string | undefined;
  /** Says how to supply a value that the profile lacks. */
  remedyFor(missing: Missing): string;
  /** Once it is aborted, nothing more is sent. */
  signal?: AbortSignal;
}

/** Of several replays, `after` is the one whose duration is in the middle, unless another did worse. */
export interface Replayed extends Compared {
  /** One more was sent, since the first was cold. */
  isWarmedUp: boolean;
}

const PROFILE_WAIT_MS = 15_000;
const POLL_MS = 50;

export async function replayProfile(
  source: Source,
  name: string,
  options: ReplayOptions,
): Promise<Replayed> {
  const { times, signal } = options;
  const before = await whileRestarting(
    () => findProfile(source, name),
    (error) => error instanceof Unreachable,
    signal,
  );
  if (before.type !== 'request') {
    throw new Error(`Only a request can be replayed, and ${before.id} is a ${before.type}.`);
  }
  const kept = isOwnServer(before, source.origin)
    ? await options.keptHeaders(before.id)
    : undefined;
  const { replay, missing } = planReplay(before, options, kept);
  const obstacles = missing.map((part) => `${part.text}. ${options.remedyFor(part)}`);
  if (options.writesNeed && mayChangeData(replay)) {
    obstacles.push(`${replay.method} ${replay.path} may change data. ${options.writesNeed}`);
  }
  if (obstacles.length > 0) throw new Error(`Nothing was sent. ${obstacles.join(' ')}`);

  const target = targetOf(before, source.origin);
  const run = async (count: number): Promise<Profile[]> => {
    const ids: string[] = [];
    // Profiles are read only at the end, since a server that is read from is slower.
    while (ids.length < count) ids.push(await send(replay, target, signal));
    const profiles: Profile[] = [];
    for (const id of ids) profiles.push(await awaitProfile(source, id, signal));
    return profiles;
  };
  const replays = await run(times);
  const isWarmedUp = replays[0]?.cold === true && !mayChangeData(replay);
  if (isWarmedUp) replays.push(...(await run(1)));

  const warm = replays.some(({ cold }) => !cold) ? replays.filter(({ cold }) => !cold) : replays;
  const timings =
    times > 1
      ? {
          before: runsLike(
            summarize(before),
            await source.page(SEARCHED_FOR_RUNS, before.id),
            times,
          ),
          after: warm.map(({ responseDuration }) => responseDuration),
        }
      : undefined;
  return {
    before,
    ...judged(before, replays, warm, timings),
    ...(timings && { timings }),
    isWarmedUp,
  };
}

/** The first run may fill a cache that spares the others, so a finding is gone only if no run has it. */
function judged(
  before: Profile,
  all: Profile[],
  warm: Profile[],
  timings: Timings | undefined,
): Pick<Replayed, 'after' | 'comparison'> {
  const byDuration = warm.toSorted((a, b) => a.responseDuration - b.responseDuration);
  const middle = byDuration[(warm.length - 1) >> 1] ?? before;
  const gravityOf = ({ verdict, findings }: Comparison): number =>
    verdict === 'not-comparable'
      ? Infinity
      : findings.kept.filter((one) => !isAboutTime(one)).length;
  return [middle, ...all.filter((run) => run !== middle)]
    .map((after) => ({ after, comparison: compareProfiles(before, after, timings) }))
    .reduce((a, b) => (gravityOf(b.comparison) > gravityOf(a.comparison) ? b : a));
}

async function awaitProfile(source: Source, id: string, signal?: AbortSignal): Promise<Profile> {
  for (const end = Date.now() + PROFILE_WAIT_MS; Date.now() < end; await sleep(POLL_MS)) {
    signal?.throwIfAborted();
    const profile = await source.profile(id);
    if (profile && !profile.pending) return profile;
  }
  throw new Error(
    `The request was sent, but its profile, ${id}, has not come to ${source.name}. Does that server use another store?`,
  );
}
