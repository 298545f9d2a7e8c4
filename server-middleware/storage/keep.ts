import { parseKeep } from '../../profile/filters/keep.ts';
import { summarize, type Summary } from '../../profile/summary.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { bringUpToDate } from '../recording/saving/serialize.ts';

const tests = new Map<string, (summary: Summary) => boolean>();
const kept = new RecordingState<boolean>();

/**
 * Applies the `keep` option. A running profile waits for its end, since it may yet cease to match.
 * One that was stored once is kept up to date, and a replay is stored because its sender waits for it.
 */
export function isToBeStored(recording: Recording): boolean {
  const { keep } = recording.settings;
  if (keep === undefined || kept.get(recording)) return true;
  if (recording.profile.replayOf) return true;
  if (recording.endedAt === undefined) return false;

  const matches = tests.get(keep) ?? parseKeep(keep);
  tests.set(keep, matches);
  bringUpToDate(recording);
  return kept.set(recording, matches(summarize(recording.profile)));
}
