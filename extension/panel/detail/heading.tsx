import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { readableUrl } from '../../../profile/http/readable-url.ts';
import type { Profile } from '../../../profile/profile.ts';
import { ColdTag, methodText, Status } from '../list/status.tsx';
import { NamedPlace } from '../origins/attributed.tsx';
import { LinkedProfile } from '../origins/linked-profile.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { exportProfiles } from '../state/files.ts';
import { isComparing, selected } from '../state/selection.ts';
import { settings } from '../state/settings.ts';
import { toCurl } from '../text/curl.ts';
import { formatMs } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { copyRequest } from '../ui/clipboard.ts';
import { onDemand } from '../ui/on-demand.tsx';
import { ReplayButton } from './replay.tsx';
import { type TimeShare, timeShares } from './time-shares.ts';

const MEANINGS: Record<TimeShare['kind'], string> = {
  db: 'The part of the response time in which at least one query was running',
  wait: 'Waiting for a database connection',
  redis: 'Waiting for Redis',
  http: 'Waiting for other servers',
  app: 'Your code, libraries, and whatever is not recorded',
};

const Projection = onDemand(async () => (await import('./projection.tsx')).Projection);

export function Heading({ loaded }: { loaded: Loaded }): JSX.Element {
  const { profile, summary } = loaded;
  const latency = settings.latency.value;
  const handler = profile.operation ?? profile.controller;
  return (
    <div class="toolbar heading">
      <h2>
        <span class="clipped" title={profile.url ?? undefined}>
          {methodText(summary)} {readableUrl(summary.name)}
        </span>
        {(handler || profile.handler) && (
          <span class="handler subtle">
            {' → '}
            <NamedPlace name={handler ?? ''} {...profile.handler} />
          </span>
        )}
      </h2>
      <div class="heading-figures">
        <Status summary={summary} />
        <strong>{formatMs(profile.responseDuration)}</strong>
        {latency > 0 && <Projection profile={profile} latency={latency} />}
        {profile.cold && <ColdTag />}
        <Shares profile={profile} />
        {profile.parent && (
          <LinkedProfile link={profile.parent} from={loaded}>
            Open parent
          </LinkedProfile>
        )}
      </div>
      <div class="toolbar-end">
        <ReplayButton loaded={loaded} />
        <IconButton
          icon="compare"
          label="Compare with another request"
          pressed={isComparing.value}
          onClick={() => (isComparing.value = !isComparing.value)}
        />
        {profile.url && (
          <IconButton
            icon="terminal"
            label="Copy as curl"
            onClick={() => copyRequest(toCurl(profile))}
          />
        )}
        <IconButton
          icon="export"
          label="Export this profile"
          onClick={() => selected.value && void exportProfiles([selected.value])}
        />
      </div>
    </div>
  );
}

function Shares({ profile }: { profile: Profile }): JSX.Element | null {
  const shares = useMemo(() => timeShares(profile), [profile]);
  if (shares.every(({ kind }) => kind === 'app')) return null;
  return (
    <>
      <span class="share-bar">
        {shares.map(({ kind, ms }) => (
          <span
            class={`kind-${kind}`}
            style={{ width: `${(ms / profile.responseDuration) * 100}%` }}
          />
        ))}
      </span>
      {shares.map(({ kind, ms }) => (
        <span class="share" title={`${MEANINGS[kind]}: ${formatMs(ms)}`}>
          <span class={`swatch kind-${kind}`} />
          {kind} {ms < 999.5 ? ms.toFixed(ms < 9.95 ? 1 : 0) : formatMs(ms)}
        </span>
      ))}
    </>
  );
}
