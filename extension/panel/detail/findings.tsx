import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { attributeFinding } from '../../../profile/attribution.ts';
import { causeOf } from '../../../profile/findings/cause.ts';
import type { Finding, Profile } from '../../../profile/profile.ts';
import { LineOrPackage, Neighbour } from '../origins/attributed.tsx';
import { bringBack, dismiss, isDismissed } from '../state/dismissed.ts';
import { openFinding, showTab } from '../state/selection.ts';
import { counted, formatMs } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Icon } from '../ui/icon.tsx';
import { Prose } from '../ui/messages.tsx';
import { isShort } from '../ui/viewport.ts';

const TAB_OF_LIST = {
  databaseQueries: 'database',
  redisCommands: 'redis',
  httpRequests: 'http',
  timelineData: 'timeline',
};

/** The gravest come first, and a panel docked at the bottom has room for little more. */
export function Findings({ profile }: { profile: Profile }): JSX.Element | null {
  const [showsAll, setShowsAll] = useState(false);
  const causes = useMemo(
    () => new Map(profile.findings?.map((finding) => [finding, causeOf(finding, profile)])),
    [profile],
  );
  if (causes.size === 0) return null;
  const findings = [...causes].flatMap(([finding, cause]) => (isDismissed(cause) ? [] : finding));
  const dismissed = [...causes.values()].filter(isDismissed);
  const room = isShort.value ? 1 : 3;
  const open = findings.find(isOpen);
  const first = open && findings.indexOf(open) >= room ? [open] : findings.slice(0, room);
  const listed = showsAll ? findings : first;

  return (
    <ul class="findings" aria-label="Findings">
      {listed.map((finding, index) => (
        <li class={finding.severity}>
          <div class="finding">
            <button
              aria-expanded={finding === open}
              title={finding.advice}
              onClick={() => toggleFinding(finding)}
            >
              <Icon name={finding.severity} />
              <span class="clipped">{finding.title}</span>
            </button>
            {finding.wastedMs > 0 && (
              <span title="The time that a fix could save">~{formatMs(finding.wastedMs)}</span>
            )}
            <FindingPlace finding={finding} profile={profile} />
            {index === 0 && findings.length > room && (
              <button class="link" onClick={() => setShowsAll(!showsAll)}>
                {showsAll ? 'Fewer' : `${findings.length - listed.length} more`}
              </button>
            )}
            <DismissButton cause={causes.get(finding) ?? ''} />
          </div>
          {finding === open && (
            <p class="advice">
              <Prose text={finding.advice} />
            </p>
          )}
        </li>
      ))}
      {dismissed.length > 0 && (
        <li class="dismissed">
          {counted(dismissed.length, 'finding')} dismissed.{' '}
          <button class="link" onClick={() => dismissed.forEach(bringBack)}>
            Bring back
          </button>
        </li>
      )}
    </ul>
  );
}

export function DismissButton({ cause }: { cause: string }): JSX.Element {
  const hide = (): void => {
    dismiss(cause);
    openFinding.value = undefined;
  };
  return <IconButton class="small" icon="close" label="Dismiss in every request" onClick={hide} />;
}

function FindingPlace({ finding, profile }: { finding: Finding; profile: Profile }): JSX.Element {
  const attribution = attributeFinding(finding, profile);
  return (
    <>
      <LineOrPackage {...attribution} />
      <Neighbour {...attribution} />
    </>
  );
}

/** A running request is loaded again and again, each time with new objects. */
function isOpen({ kind, entries: [first] }: Finding): boolean {
  const open = openFinding.value;
  return open?.kind === kind && open.entries[0]?.index === first?.index;
}

export function toggleFinding(finding: Finding): void {
  const [first] = finding.entries;
  if (isOpen(finding)) openFinding.value = undefined;
  else showTab((first && TAB_OF_LIST[first.list]) ?? 'timeline', { index: first?.index, finding });
}
