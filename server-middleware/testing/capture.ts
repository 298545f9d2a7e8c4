import { AsyncLocalStorage } from 'node:async_hooks';
import { type PackedProfile, unpack } from '../../profile/packed.ts';
import type { Profile } from '../../profile/profile.ts';
import { watchServers } from '../adapters/servers.ts';
import { COLLECTORS } from '../collectors/index.ts';
import { startCollectors, watchLibraries } from '../discovery/index.ts';
import { watchForGaps } from '../gaps/index.ts';
import { runInScope, scopeOf } from '../recording/context.ts';
import {
  active,
  beginRecording,
  captures,
  endRecording,
  type Observer,
  observers,
  type Recorder,
} from '../recording/lifecycle.ts';
import type { Recording } from '../recording/recording.ts';
import { serialize } from '../recording/saving/serialize.ts';
import { settingsFrom } from '../settings.ts';
import { addSourceFacts } from '../sources/facts.ts';
import { runningTest } from './open-test.ts';
import { assertDriversSeen, watchForUnseenDrivers } from './unseen.ts';

/** It stores nothing, adds no header and serves no route. */
const ownRecorder: Recorder = { settings: settingsFrom({}, {}), onChange: () => {} };

/** One assertion may wrap another, whose work is then the outer one's too. */
const innerProfiles = new AsyncLocalStorage<Profile[]>();

export function hookDrivers(): void {
  watchLibraries(COLLECTORS);
}

function keep(recording: Recording): void {
  recording.pin();
  watchForUnseenDrivers(recording);
}

/**
 * Records `work` whether Tickwork is on or off. The first profile is that of `work` itself; the
 * others are of the requests and jobs that this process began meanwhile.
 */
export async function capture<Result>(
  work: () => Result,
): Promise<{ result: Awaited<Result>; profiles: Profile[] }> {
  startCollectors(COLLECTORS);
  watchForGaps(COLLECTORS);
  watchServers();
  active.recorder ??= ownRecorder;
  captures.count++;

  // Under `tickwork run`, the test saves this recording with its own.
  const part = runningTest()?.beginPart();
  const own =
    part ?? beginRecording({ ...ownRecorder, settings: active.recorder.settings }, 'test');
  keep(own);
  const recordings: Recording[] = [own];
  const observer: Observer = {
    begun(recording) {
      if (recording.profile.type === 'test') return;
      keep(recording);
      recordings.push(recording);
    },
  };
  observers.add(observer);

  try {
    // Awaited inside the scope, since a query builder runs when it is awaited.
    const inner: Profile[] = [];
    const result = await innerProfiles.run(inner, () =>
      runInScope(scopeOf(own), async () => await work()),
    );
    endRecording(own);
    const kept = recordings.filter((recording) => !recording.isDiscarded);
    assertDriversSeen(kept);
    kept.forEach(addSourceFacts);
    const profiles = kept.map((recording) =>
      unpack(JSON.parse(serialize(recording)) as PackedProfile),
    );
    profiles.push(...inner);
    innerProfiles.getStore()?.push(...profiles.filter(({ type }) => type === 'test'));
    return { result, profiles };
  } finally {
    observers.delete(observer);
    endRecording(own);
    if (!part) own.discard();
    if (--captures.count === 0 && active.recorder === ownRecorder) active.recorder = undefined;
  }
}
