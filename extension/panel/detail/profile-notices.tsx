import type { JSX } from 'preact';
import { endingOf } from '../../../profile/ending.ts';
import { FileLink } from '../origins/file-link.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { tabsOf } from '../tabs/index.ts';
import { counted, formatMs } from '../text/units.ts';
import { Notice, Prose } from '../ui/messages.tsx';

/** What is missing from the profile as a whole. A tab speaks for its own fields. */
export function ProfileNotices({ loaded }: { loaded: Loaded }): JSX.Element {
  const { profile, problems } = loaded;
  const ending = endingOf(profile, formatMs);
  const inTabs = new Set<string>(tabsOf(loaded).flatMap(({ fields }) => fields));
  const elsewhere = <T,>(byField: Record<string, T>): [string, T][] =>
    Object.entries(byField).filter(([field]) => !inTabs.has(field));

  return (
    <div class="notices">
      {ending && (
        <Notice severity={ending.severity}>
          {ending.text} <FileLink file={ending.file ?? null} line={ending.line ?? null} />
        </Notice>
      )}
      {profile.gaps?.map(({ what, advice }) => (
        <Notice severity="warning">
          <strong>{what}</strong> <Prose text={advice} />
        </Notice>
      ))}
      {profile.faults?.map((fault) => (
        <Notice severity="error">
          A fault inside Tickwork, so something may be missing: {fault}
        </Notice>
      ))}
      {elsewhere(problems).map(([, problem]) => (
        <Notice severity="warning">Part of this profile cannot be read: {problem}</Notice>
      ))}
      {elsewhere(profile.dropped ?? {}).map(([field, count]) => (
        <Notice severity="warning">
          {counted(count, 'entry', 'entries')} of {field} went over the limit and were not kept.
        </Notice>
      ))}
    </div>
  );
}
