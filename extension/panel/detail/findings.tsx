import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { attributeFinding } from '../../../profile/origins/attribution.ts';
import { causesOf, type ProfileCause, statementIn } from '../../../profile/findings/causes.ts';
import { isHint } from '../../../profile/findings/kinds.ts';
import type { Finding, Profile } from '../../../profile/profile.ts';
import { adviceOf } from '../../../profile/words.ts';
import { LineOrPackage, Neighbour } from '../origins/attributed.tsx';
import { bringBack, dismiss, isDismissed } from '../state/dismissed.ts';
import { openFinding, showTab } from '../state/selection.ts';
import { TAB_OF_LIST } from '../tabs/tab.ts';
import { counted, formatMs } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Icon } from '../ui/icon.tsx';
import { Prose } from '../ui/messages.tsx';
import { isShort } from '../ui/viewport.ts';

/** The gravest come first, and a panel docked at the bottom has room for little more. */
export function Findings({ profile }: { profile: Profile }): JSX.Element | null {
  const [showsAll, setShowsAll] = useState(false);
  const [showsHints, setShowsHints] = useState(false);
  const causes = useMemo(() => causesOf(profile), [profile]);
  if (causes.length === 0) return null;
  const dismissed = causes.map(({ cause }) => cause).filter(isDismissed);
  const wanted = causes.filter(({ cause }) => !isDismissed(cause));
  const folded = wanted.filter((found) => isHint(found) && !showsHints && !isOpen(found));
  const findings = wanted.filter((found) => !folded.includes(found));
  const room = isShort.value ? 1 : 3;
  const open = findings.find(isOpen);
  const first = open && findings.indexOf(open) >= room ? [open] : findings.slice(0, room);
  const listed = showsAll ? findings : first;
  const showHints = (): void => {
    setShowsHints(true);
    setShowsAll(true);
  };
  const hintsButton = (
    <button class="link" onClick={showHints}>
      {counted(folded.length, 'hint')}
    </button>
  );

  return (
    <ul class="findings" aria-label="Findings">
      {listed.map((finding, index) => (
        <li class={finding.severity}>
          <div class={`finding ${finding === open ? 'open' : ''}`}>
            <button
              aria-expanded={finding === open}
              title={`${finding.title}\n${finding.advice}`}
              onClick={() => toggleFinding(finding)}
            >
              <Icon name={finding.severity} />
              <span class="clipped">{finding.title}</span>
            </button>
            {finding.wastedMs > 0 && (
              <span title="The time that a fix could save">~{formatMs(finding.wastedMs)}</span>
            )}
            <FindingPlace
              finding={finding.members.length > 1 ? { ...finding, entries: [] } : finding}
              profile={profile}
            />
            {index === 0 && findings.length > room && (
              <button class="link" onClick={() => setShowsAll(!showsAll)}>
                {showsAll ? 'Fewer' : `${findings.length - listed.length} more`}
              </button>
            )}
            {index === 0 && folded.length > 0 && hintsButton}
            <DismissButton cause={finding.cause} />
          </div>
          {finding === open && (
            <div class="advice">
              <Prose text={adviceOf(finding)} />
              {finding.members.length > 1 && <Statements of={finding} profile={profile} />}
            </div>
          )}
        </li>
      ))}
      {listed.length === 0 && folded.length > 0 && (
        <li class="dismissed">{hintsButton} about caching</li>
      )}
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

function Statements({ of, profile }: { of: ProfileCause; profile: Profile }): JSX.Element {
  return (
    <div role="list" aria-label="Statements of the loop">
      {of.members.map((member) => (
        <div class="finding statement" role="listitem">
          <code class="clipped grow" title={statementIn(member)}>
            {statementIn(member)}
          </code>
          <FindingPlace finding={member} profile={profile} />
        </div>
      ))}
    </div>
  );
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
