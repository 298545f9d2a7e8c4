/** Bars on the timeline for work that is known to be worth one only once it is over. */
import type { TimelineEvent } from '../../../profile/profile.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import { resolve } from '../origins/frames.ts';
import type { Recording } from '../recording.ts';
import { labelOf } from '../values/inspect.ts';

/** The event ends now. Returns undefined when the timeline is full. */
export function addFinishedEvent(
  { recording, parent }: Scope,
  kind: TimelineEvent['kind'],
  description: string,
  startedAt: number,
  site?: CallSite,
): TimelineEvent | undefined {
  const endedAt = monotonic();
  if (!recording.admits('timelineData')) return undefined;
  const userFrame = site?.trace.userFrame;
  const place = userFrame && resolve(userFrame);
  const event: TimelineEvent = {
    description: recording.secrets.inText(labelOf(description)),
    start: recording.instant(startedAt),
    end: recording.instant(endedAt),
    duration: rounded(endedAt - startedAt),
    color: null,
    data: null,
    parent,
    kind,
    file: place?.file,
    line: place?.line,
  };
  recording.add('timelineData', event);
  return event;
}

export function extendEvent(recording: Recording, event: TimelineEvent, endedAt: number): void {
  event.end = recording.instant(endedAt);
  event.duration = rounded((event.end - event.start) * 1000);
}
