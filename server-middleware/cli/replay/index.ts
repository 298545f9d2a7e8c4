import { setTimeout as sleep } from 'node:timers/promises';
import { type Change, compareProfiles, type Comparison } from '../../../profile/compare.ts';
import type { Profile } from '../../../profile/profile.ts';
import { median } from '../../../profile/quantile.ts';
import {
  mayChangeData,
  type Missing,
  planReplay,
  type Replacements,
} from '../../../profile/replay.ts';
import { summarize, type Summary } from '../../../profile/summary.ts';
import { findProfile } from '../sources/index.ts';
import { Unreachable } from '../sources/server.ts';
import type { Source } from '../sources/source.ts';
import { send, targetOf, whileRestarting } from './send.ts';

interface ReplayOptions extends Replacements {
  times: number;
  /** What the user must do to send a request that may change data. Absent when they have done it. */
  writesNeed: string | undefined;
  /** Says how to supply a value that the profile lacks. */
  remedyFor(missing: Missing): string;
}

export interface Replayed {
  before: Profile;
  /** Of several, the one whose duration is in the middle. */
  after: Profile;
  comparison: Comparison;
  /** With several replays: the durations whose medians are compared. */
  timings?: Change<number[]>;
}

const PROFILE_WAIT_MS = 15_000;
const POLL_MS = 50;
const SEARCHED_FOR_BASELINE = 500;

export async function replayProfile(
  source: Source,
  name: string,
  options: ReplayOptions,
): Promise<Replayed> {
  const before = await whileRestarting(
    () => findProfile(source, name),
    (error) => error instanceof Unreachable,
  );
  if (before.type !== 'request') {
    throw new Error(`Only a request can be replayed, and ${before.id} is a ${before.type}.`);
  }
  const { replay, missing } = planReplay(before, options);
  const obstacles = missing.map((part) => `${part.text}. ${options.remedyFor(part)}`);
  if (options.writesNeed && mayChangeData(replay)) {
    obstacles.push(`${replay.method} ${replay.path} may change data. ${options.writesNeed}`);
  }
  if (obstacles.length > 0) throw new Error(`Nothing was sent. ${obstacles.join(' ')}`);

  const target = targetOf(before, source.origin);
  const ids: string[] = [];
  // Profiles are read only at the end, since a server that is read from is slower.
  for (let count = 0; count < options.times; count++) ids.push(await send(replay, target));
  const replays: Profile[] = [];
  for (const id of ids) replays.push(await awaitProfile(source, id));

  const byDuration = replays.toSorted((a, b) => a.responseDuration - b.responseDuration);
  const after = byDuration[(replays.length - 1) >> 1] ?? before;
  const comparison = compareProfiles(before, after);
  if (options.times === 1) return { before, after, comparison };

  const timings = {
    before: await baseline(source, summarize(before), options.times),
    after: replays.map(({ responseDuration }) => responseDuration),
  };
  comparison.duration = { before: median(timings.before), after: median(timings.after) };
  return { before, after, comparison, timings };
}

async function awaitProfile(source: Source, id: string): Promise<Profile> {
  for (const end = Date.now() + PROFILE_WAIT_MS; Date.now() < end; await sleep(POLL_MS)) {
    const profile = await source.profile(id);
    if (profile && !profile.pending) return profile;
  }
  throw new Error(
    `The request was sent, but its profile, ${id}, has not come to ${source.name}. Does that server use another store?`,
  );
}

/** The original's duration, and those of the runs before it that did the same work. */
async function baseline(source: Source, original: Summary, count: number): Promise<number[]> {
  const fields = [
    'package',
    'method',
    'name',
    'operation',
    'status',
    'queries',
    'commands',
  ] as const;
  const earlier = (await source.page(SEARCHED_FOR_BASELINE, original.id)).filter(
    (other) => !other.pending && fields.every((field) => other[field] === original[field]),
  );
  return [...earlier, original].slice(-count).map(({ duration }) => duration);
}
