import type { LISTS_WITH_ORIGINS } from '../../../profile/packed.ts';
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import type { EntryOf, ListName, Recording } from '../recording.ts';

/** Adds an entry with the origin of its call site. The line may be filled in when the call returns. */
export function addFrom<List extends (typeof LISTS_WITH_ORIGINS)[number] & ListName>(
  site: CallSite,
  recording: Recording,
  list: List,
  entry: EntryOf<List>,
): EntryOf<List> {
  entry.origin = recording.originOf(site.trace);
  if (!site.hasUserFrame()) {
    const update = (): void => {
      entry.origin = recording.originOf(site.trace);
      recording.release();
    };
    if (site.whenFinal(update)) recording.hold();
  }
  recording.add(list, entry);
  return entry;
}

/** Whether a library makes this call by itself, from a timer that the request merely started. */
export function isBackgroundWork(scope: Scope, site: CallSite): boolean {
  return scope.isBackground && !site.hasUserFrame() && site.model === null;
}
