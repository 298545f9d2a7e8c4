import { unpack, type PackedProfile } from '../../profile/packed.ts';
import type { Profile } from '../../profile/profile.ts';
import { watchServers } from '../adapters/servers.ts';
import { startCollectors } from '../collectors/index.ts';
import { scopeOf, runInScope } from '../recording/context.ts';
import {
  active,
  beginRecording,
  endRecording,
  type Observer,
  observers,
  type Recorder,
} from '../recording/lifecycle.ts';
import type { Recording } from '../recording/recording.ts';
import { serialize } from '../recording/serialize.ts';
import { shared } from '../recording/state.ts';
import { settingsFrom } from '../settings.ts';
import { assertDriversSeen, watchForUnseenDrivers } from './unseen.ts';

/** It stores nothing, adds no header and serves no route. */
const captures = shared('captures', () => ({
  recorder: { settings: settingsFrom({}, {}), onChange: () => {} } as Recorder,
  count: 0,
}));

/**
 * Records `work` whether Tickwork is on or off. The first profile is that of `work` itself; the
 * others are of the requests and jobs that this process began meanwhile.
 */
export async function capture<Result>(
  work: () => Result,
): Promise<{ result: Awaited<Result>; profiles: Profile[] }> {
  startCollectors();
  watchServers();
  watchForUnseenDrivers();
  active.recorder ??= captures.recorder;
  captures.count++;

  const own = beginRecording({ ...captures.recorder, settings: active.recorder.settings }, 'test');
  own.isKept = true;
  const recordings: Recording[] = [own];
  const observer: Observer = {
    begun(recording) {
      if (recording.profile.type === 'test') return;
      recording.isKept = true;
      recordings.push(recording);
    },
  };
  observers.add(observer);

  try {
    // Awaited inside the scope, since a query builder runs when it is awaited.
    const result = await runInScope(scopeOf(own), async () => await work());
    endRecording(own);
    const kept = recordings.filter((recording) => !recording.isDiscarded);
    assertDriversSeen(kept);
    const profiles = kept.map((recording) =>
      unpack(JSON.parse(serialize(recording)) as PackedProfile),
    );
    return { result, profiles };
  } finally {
    observers.delete(observer);
    endRecording(own);
    own.discard();
    if (--captures.count === 0 && active.recorder === captures.recorder)
      active.recorder = undefined;
  }
}
