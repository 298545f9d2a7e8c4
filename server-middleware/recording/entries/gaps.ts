import type { Gap } from '../../../profile/profile.ts';
import type { Recording } from '../recording.ts';

const MAX_GAPS = 20;

/** Says in the profile that some of its work was not recorded. Each gap is listed once. */
export function noteGap(recording: Recording, gap: Gap): void {
  const gaps = (recording.profile.gaps ??= []);
  if (gaps.length >= MAX_GAPS || gaps.some(({ what }) => what === gap.what)) return;
  gaps.push(gap);
  recording.changed();
}
